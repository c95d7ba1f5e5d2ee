"""What is released stays. When the surface grows, `python tests/Python/test_surface.py` prints the new surface.txt."""

import dataclasses
import enum
import inspect

from workspace import HERE

import noisysqp


def signature(function):
    bare = [each.replace(annotation=each.empty) for each in inspect.signature(function).parameters.values()]
    return str(inspect.Signature(bare))


def members(kind):
    if issubclass(kind, enum.Enum):
        yield from (f"{member.name} = {member.value!r}" for member in kind)
        return
    if dataclasses.is_dataclass(kind):
        yield from (field.name for field in dataclasses.fields(kind))
    for name, member in vars(kind).items():
        if isinstance(member, property):
            yield name
        elif inspect.isfunction(member) or isinstance(member, classmethod):
            # Users get these three from the package, and never make one.
            is_made_here = name == "__init__" and kind in (noisysqp.History, noisysqp.Request, noisysqp.Result)
            is_protocol = name in ("__init__", "__iter__", "__enter__", "__exit__", "__len__", "__getitem__")
            if (is_protocol or not name.startswith("_")) and not is_made_here:
                yield name + signature(getattr(kind, name))


def surface():
    for name in sorted(name for name in vars(noisysqp) if not name.startswith("_")):
        value = getattr(noisysqp, name)
        if inspect.isclass(value):
            yield f"class {name}({', '.join(base.__name__ for base in value.__bases__)})"
            yield from sorted(f"{name}.{member}" for member in members(value))
        else:
            yield name + signature(value)


def test_the_public_surface_is_the_released_one():
    assert list(surface()) == (HERE / "surface.txt").read_text().splitlines()
    assert sorted(noisysqp.__all__) == sorted(name for name in vars(noisysqp) if not name.startswith("_"))


if __name__ == "__main__":
    print(*surface(), sep="\n")
