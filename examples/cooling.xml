<?xml version="1.0" encoding="UTF-8"?>
<!-- A made-up cooling loop: three pumps of which two are needed, on mains power with a diesel to back it up. -->
<opsa-mef name="Cooling loop">
  <define-fault-tree name="cooling">
    <define-gate name="no-cooling">
      <label>The loop delivers too little cooling water</label>
      <or>
        <basic-event name="tank-leaks"/>
        <atleast min="2">
          <gate name="train-a"/>
          <gate name="train-b"/>
          <gate name="train-c"/>
        </atleast>
      </or>
    </define-gate>
    <define-gate name="train-a">
      <or><basic-event name="pump-a"/><gate name="no-power"/></or>
    </define-gate>
    <define-gate name="train-b">
      <or><basic-event name="pump-b"/><gate name="no-power"/></or>
    </define-gate>
    <define-gate name="train-c">
      <or><basic-event name="pump-c"/><basic-event name="mains-lost"/><house-event name="c-in-overhaul"/></or>
    </define-gate>
    <define-gate name="no-power">
      <and><basic-event name="mains-lost"/><basic-event name="diesel-fails"/></and>
    </define-gate>
  </define-fault-tree>

  <define-CCF-group name="pumps" model="beta-factor">
    <members>
      <basic-event name="pump-a"/>
      <basic-event name="pump-b"/>
      <basic-event name="pump-c"/>
    </members>
    <distribution>
      <exponential><parameter name="pump-rate"/><float value="720"/></exponential>
    </distribution>
    <factor level="3"><float value="0.05"/></factor>
  </define-CCF-group>

  <model-data>
    <define-parameter name="pump-rate" unit="hours-1"><float value="2e-5"/></define-parameter>
    <define-house-event name="c-in-overhaul"><constant value="false"/></define-house-event>
    <define-basic-event name="tank-leaks"><float value="1e-5"/></define-basic-event>
    <define-basic-event name="mains-lost"><float value="0.02"/></define-basic-event>
    <define-basic-event name="diesel-fails"><float value="0.03"/></define-basic-event>
  </model-data>
</opsa-mef>
