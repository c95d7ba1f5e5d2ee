model Loop "A PID controller holds the temperature of a heated block, through a step in set point and then a draught"
  block Pid "Filters its derivative, takes it from the measurement alone, and stops its integral from winding up"
    parameter Real k(min = 0) = 1 "Gain";
    parameter Real Ti(unit = "s", min = 0.1) = 30 "Integral time";
    parameter Real Td(unit = "s", min = 0) = 0.5 "Derivative time";
    parameter Real Tf(unit = "s", min = 0.1) = 1 "Time constant of the derivative's filter";
    parameter Real Tt(unit = "s", min = 0.1) = 2 "Time in which a saturated heater unwinds the integral";
    parameter Real most = 4 "The heater's greatest power";
    input Real setPoint;
    input Real measured;
    output Real power;
  protected
    Real integral(start = 0, fixed = true);
    Real filtered(start = 0, fixed = true);
    Real wanted;
  equation
    Tf * der(filtered) = measured - filtered;
    wanted = k * (setPoint - measured - Td * der(filtered)) + integral;
    power = min(max(wanted, 0), most);
    der(integral) = k * (setPoint - measured) / Ti + (power - wanted) / Tt;
  end Pid;

  block Plant "A heater, a block and a sensor, each of which lags. Temperatures are rises, as shares of the set point's"
    parameter Real gain = 1 "Steady rise for a unit of power";
    parameter Real heaterLag(unit = "s") = 3;
    parameter Real blockLag(unit = "s") = 12;
    parameter Real sensorLag(unit = "s") = 3;
    input Real power;
    input Real loss;
    output Real temperature(start = 0, fixed = true);
    output Real reading(start = 0, fixed = true);
  protected
    Real heat(start = 0, fixed = true);
  equation
    heaterLag * der(heat) = power - heat;
    blockLag * der(temperature) = gain * (heat - loss) - temperature;
    sensorLag * der(reading) = temperature - reading;
  end Plant;

  parameter Real draught = 1 "The power that is lost from half time on";
  Pid pid;
  Plant plant;
  output Real deviation "Distance from the set point";
  output Real excess "Rise above the set point";
  output Real power "The heater's power";
equation
  pid.setPoint = 1;
  pid.measured = plant.reading;
  plant.power = pid.power;
  plant.loss = draught * min(max(time - 50, 0), 1);
  excess = plant.temperature - 1;
  deviation = abs(excess);
  power = pid.power;
  annotation(experiment(StopTime = 100, Interval = 0.05));
end Loop;
