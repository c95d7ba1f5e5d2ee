<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="3.0" modelName="Lag" instantiationToken="{lag}">
  <CoSimulation modelIdentifier="lag" canHandleVariableCommunicationStepSize="true"/>
  <TypeDefinitions>
    <Float64Type name="Time" unit="s" min="0.1"/>
  </TypeDefinitions>
  <LogCategories><Category name="logAll"/><Category name="logStatusError"/></LogCategories>
  <DefaultExperiment startTime="0" stopTime="2" stepSize="0.1" tolerance="1e-7"/>
  <ModelVariables>
    <Float64 name="gain" valueReference="0" causality="parameter" variability="fixed" description="Steady gain" start="1" min="0" max="5"><Alias name="k"/></Float64>
    <Float64 name="plant.lag" valueReference="1" causality="parameter" variability="fixed" declaredType="Time" start="1"/>
    <Float64 name="u" valueReference="2" causality="input" start="1"/>
    <Float64 name="y" valueReference="3" causality="output" initial="exact" start="0"/>
    <Float64 name="cost" valueReference="4" causality="output"/>
    <Float64 name="traces" valueReference="5"/>
    <Float64 name="offset" valueReference="6" causality="calculatedParameter" variability="fixed"/>
    <Float64 name="faultAbove" valueReference="7" causality="parameter" variability="fixed" start="0"/>
    <Int32 name="fault" valueReference="8" causality="parameter" variability="fixed" start="0"/>
    <Int32 name="stages" valueReference="9" causality="parameter" variability="fixed" start="0" min="0" max="9"/>
    <Boolean name="flip" valueReference="10" causality="parameter" variability="fixed" start="false"/>
    <String name="label" valueReference="11" causality="parameter" variability="fixed"><Start value="lag"/></String>
    <Float64 name="zero" valueReference="12" variability="constant" start="0"/>
    <Float32 name="aFloat32" valueReference="13" causality="parameter" variability="fixed" start="0"/>
    <Int8 name="aInt8" valueReference="14" causality="parameter" variability="fixed" start="0"/>
    <UInt8 name="aUInt8" valueReference="15" causality="parameter" variability="fixed" start="0"/>
    <Int16 name="aInt16" valueReference="16" causality="parameter" variability="fixed" start="0"/>
    <UInt16 name="aUInt16" valueReference="17" causality="parameter" variability="fixed" start="0"/>
    <UInt32 name="aUInt32" valueReference="18" causality="parameter" variability="fixed" start="0"/>
    <Int64 name="aInt64" valueReference="19" causality="parameter" variability="fixed" start="0"/>
    <UInt64 name="aUInt64" valueReference="20" causality="parameter" variability="fixed" start="0"/>
    <Float64 name="table" valueReference="21" causality="parameter" variability="fixed" start="1 2"><Dimension start="2"/></Float64>
    <UInt64 name="size" valueReference="22" causality="structuralParameter" variability="fixed" start="2"/>
    <Float64 name="time" valueReference="23" causality="independent"/>
  </ModelVariables>
  <ModelStructure>
    <Output valueReference="3"/>
    <Output valueReference="4"/>
  </ModelStructure>
</fmiModelDescription>
