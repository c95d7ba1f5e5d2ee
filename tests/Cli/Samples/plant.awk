BEGIN {
    x = {pid.k}; n = {n}
    getline stages < "models/stages"
    printf "error = %.17g\n", ({gain} * x - {target} + {drift})^2 + (n - stages)^2
    printf "The drive used %.17g J\n", 3 * x * {load} > "log.txt"
    print "time;v(out)\n0;0\n1;" n ",5\n2;1" > "wave.csv"
}
