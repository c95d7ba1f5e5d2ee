"""Wires an exported tuner to a plant's FMU by their names, and runs both until the tuner has finished.

Usage: closed_loop.py TUNER.fmu PLANT.fmu
"""

import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import fmpy
from fmpy.simulation import instantiate_fmu

STEP = 0.1


@contextmanager
def started(path: str) -> Iterator[tuple[Any, dict[str, Any]]]:
    """An instance that is ready to step, and its variables by name."""
    description, folder = fmpy.read_model_description(path), fmpy.extract(path)
    instance = instantiate_fmu(folder, description, "CoSimulation")
    try:
        instance.setupExperiment(startTime=0)
        instance.enterInitializationMode()
        instance.exitInitializationMode()
        yield instance, {variable.name: variable for variable in description.modelVariables}
    finally:
        instance.freeInstance()
        shutil.rmtree(folder)


def wires(source: dict[str, Any], target: dict[str, Any]) -> tuple[list[int], list[int]]:
    names = [name for name, variable in target.items() if variable.causality == "input" and name in source]
    return [source[name].valueReference for name in names], [target[name].valueReference for name in names]


def tune(tuner_path: str, plant_path: str) -> dict[str, float]:
    with started(tuner_path) as (tuner, ports), started(plant_path) as (plant, plant_ports):
        (settings, dials), (sensors, readings) = wires(ports, plant_ports), wires(plant_ports, ports)
        steps = 0
        while not tuner.getBoolean([ports["tuner.finished"].valueReference])[0]:
            plant.setReal(dials, tuner.getReal(settings))
            plant.doStep(steps * STEP, STEP)
            tuner.setReal(readings, plant.getReal(sensors))
            tuner.doStep(steps * STEP, STEP)
            steps += 1
        return {
            name: tuner.getReal([port.valueReference])[0] for name, port in ports.items() if name.startswith("best.")}


if __name__ == "__main__":
    for name, value in tune(*sys.argv[1:]).items():
        print(f"{name} = {value:.3g}")
