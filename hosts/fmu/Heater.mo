model Heater "A block is held at its set point by a PI controller, through a draught that comes and goes"
  parameter Real period(unit = "s") = 20 "Of the draught";
  parameter Real scatter = 0.02 "Size of the error in each reading";
  input Real gain(start = 1);
  input Real reset(start = 0.1) "Integral gain";
  output Real wander "Squared distance from the set point, as read";
  output Real effort "Squared swing of the heater's power";
protected
  Real heat(start = 0, fixed = true);
  Real temperature(start = 0, fixed = true);
  Real integral(start = 0, fixed = true);
  Real reading;
  Real power;
equation
  // Two tones that never line up stand in for noise.
  reading = temperature + scatter * (sin(2.1 * time) + sin(3.7 * time));
  power = -gain * reading - integral;
  der(integral) = reset * reading;
  der(heat) = power - heat;
  4 * der(temperature) = heat + sin(2 * 3.141592653589793 * time / period) - temperature;
  wander = reading ^ 2;
  effort = power ^ 2;
end Heater;
