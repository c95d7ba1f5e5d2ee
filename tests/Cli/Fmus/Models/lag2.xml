<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="2.0" modelName="Lag" guid="{lag}">
  <CoSimulation modelIdentifier="lag" canHandleVariableCommunicationStepSize="true"/>
  <TypeDefinitions>
    <SimpleType name="Time"><Real unit="s" min="0.1"/></SimpleType>
  </TypeDefinitions>
  <LogCategories><Category name="logAll"/><Category name="logStatusError"/></LogCategories>
  <DefaultExperiment startTime="0" stopTime="2" stepSize="0.1" tolerance="1e-7"/>
  <ModelVariables>
    <ScalarVariable name="gain" valueReference="0" causality="parameter" variability="fixed" description="Steady gain"><Real start="1" min="0" max="5"/></ScalarVariable>
    <ScalarVariable name="plant.lag" valueReference="1" causality="parameter" variability="fixed"><Real declaredType="Time" start="1"/></ScalarVariable>
    <ScalarVariable name="u" valueReference="2" causality="input"><Real start="1"/></ScalarVariable>
    <ScalarVariable name="y" valueReference="3" causality="output" initial="exact"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="cost" valueReference="4" causality="output"><Real/></ScalarVariable>
    <ScalarVariable name="traces" valueReference="5"><Real/></ScalarVariable>
    <ScalarVariable name="offset" valueReference="6" causality="calculatedParameter" variability="fixed"><Real/></ScalarVariable>
    <ScalarVariable name="faultAbove" valueReference="7" causality="parameter" variability="fixed"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="fault" valueReference="8" causality="parameter" variability="fixed"><Integer start="0"/></ScalarVariable>
    <ScalarVariable name="stages" valueReference="9" causality="parameter" variability="fixed"><Integer start="0" min="0" max="9"/></ScalarVariable>
    <ScalarVariable name="flip" valueReference="10" causality="parameter" variability="fixed"><Boolean start="false"/></ScalarVariable>
    <ScalarVariable name="label" valueReference="11" causality="parameter" variability="fixed"><String start="lag"/></ScalarVariable>
    <ScalarVariable name="zero" valueReference="12" variability="constant"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="k" valueReference="0" causality="parameter" variability="fixed"><Real start="1"/></ScalarVariable>
  </ModelVariables>
  <ModelStructure>
    <Outputs><Unknown index="4"/><Unknown index="5"/></Outputs>
  </ModelStructure>
</fmiModelDescription>
