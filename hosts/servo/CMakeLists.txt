add_executable(noisysqp-servo live.cpp live_tuner.cpp loop.cpp main.cpp margins.cpp tune.cpp)
target_link_libraries(noisysqp-servo PRIVATE NoisySqp::noisysqp)
