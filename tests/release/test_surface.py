"""All that surface.toml records is still there. What has been added since does not matter."""

import argparse
import inspect
import re
import tomllib
from functools import reduce
from pathlib import Path
from typing import get_args, get_type_hints

import numpy as np
import pytest

import fxmodel
import fxmodel.analysis
from fxmodel.cli.main import _parser
from fxmodel.design_keys import KEYS, to_tables

ROOT = Path(__file__).parents[2]
SURFACE = tomllib.loads(Path(__file__).with_name("surface.toml").read_text())


def each(section):
    return pytest.mark.parametrize(
        ("name", "recorded"), SURFACE[section].items(), ids=list(SURFACE[section])
    )


def missing(recorded, found):
    """`key=a|b` stands for `key`, `key=a` and `key=b`."""
    wanted = set()
    for word in recorded.split():
        key, _, choices = word.partition("=")
        wanted |= {key, *(f"{key}={choice}" for choice in choices.split("|") if choice)}
    return wanted - set(found)


def with_choices(key, choices):
    return [key, *(f"{key}={choice}" for choice in choices or ())]


def python_object(path):
    """`f()` is the class that f returns and `[]` that of its items, whose names are not public."""

    def follow(found, step):
        if step == "()":
            return get_type_hints(found)["return"]
        if step == "[]":
            return get_args(found)[0]
        if not hasattr(found, step):
            return get_type_hints(found)[step]
        member = getattr(found, step)
        return follow(member.fget, "()") if isinstance(member, property) else member

    return reduce(follow, re.findall(r"\w+|\(\)|\[\]", path), fxmodel)


@each("calls")
def test_a_call_takes_its_arguments(name, recorded):
    signature = inspect.signature(python_object(name))
    positional, _, keywords = (part.split() for part in recorded.partition("*"))
    defaults = dict(word.partition("=")[::2] for word in positional + keywords)
    order = ["self"] * ("self" in signature.parameters) + list(defaults)[: len(positional)]
    named = {key: key for key in defaults if key not in order}
    assert all(key == given for key, given in signature.bind(*order, **named).arguments.items())
    for key, default in defaults.items():
        found = signature.parameters[key]
        assert found.kind != found.POSITIONAL_ONLY, key
        if default:
            assert found.default is not found.empty, key
            assert default in ("...", repr(found.default)), key


@each("fields")
def test_a_result_has_its_fields(name, recorded):
    kind = python_object(name)
    assert not missing(recorded, [*dir(kind), *get_type_hints(kind)])


@each("keys")
def test_a_design_takes_its_keys(name, recorded):
    found = [
        word
        for key, about in KEYS.items()
        for word in with_choices(key.removeprefix(f"{name}."), about["allowed"])
    ]
    assert not missing(recorded, found)


def settings(design):
    tables = to_tables(design)
    return {
        f"{key}={value}".replace(" ", "")
        for section in SURFACE["keys"]
        for key, value in tables[section].items()
    }


@each("presets")
def test_a_preset_is_the_same_design(name, recorded):
    """Stored commands that replay a frame name a preset, so its keys may not change."""
    default = settings(fxmodel.load_design()) if name != "sc-w7" else set()
    found = settings(fxmodel.load_design(name)) - default
    assert not set(recorded.split()) - found
    assert name == "sc-w7" or not found - set(recorded.split())


@each("commands")
def test_a_command_takes_its_flags(name, recorded):
    parser = _parser(name.split()[0])
    for word in name.split():
        (commands,) = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
        parser = commands.choices[word]
    found = [
        word
        for action in parser._actions
        for flag in action.option_strings or [action.dest.upper()]
        for word in with_choices(flag, action.choices)
    ]
    assert not missing(recorded, found)


def values_at(document, path):
    """Lists are looked through."""
    if isinstance(document, list):
        return [value for item in document for value in values_at(item, path)]
    if not path or document is None:
        return [document] if document else []
    return values_at(document[path[0]], path[1:])


@each("json")
def test_a_command_prints_its_json_keys(cli, tmp_path, monkeypatch, name, recorded):
    monkeypatch.chdir(tmp_path)
    design = fxmodel.load_design("tiny")
    bits = np.zeros(fxmodel.information_bits(design))
    np.save("bits.npy", bits)
    np.save("samples.npy", np.append(fxmodel.encode(design, bits), np.zeros(660)))
    document = cli.json(*name.split())
    for path, keys in recorded.items():
        found = values_at(document, re.findall(r"[^.]+", path))
        assert not missing(keys, [key for table in found for key in table]), path


@each("make")
def test_make_has_its_targets_and_variables(name, recorded):
    text = (ROOT / name).read_text()
    found = re.findall(r"^([a-z-]+):", text, re.M) + re.findall(r"\$[({$]([A-Z]+)\b", text)
    found += " ".join(re.findall(r"^export ([A-Z ]+)$", text, re.M)).split()
    assert not missing(recorded, found)


@each("ports")
def test_a_module_has_its_ports(name, recorded):
    text = re.sub(r"//.*", "", (ROOT / "rtl_ref" / f"{name}.sv").read_text())
    header = re.search(rf"module {name}\b.*?\((.*?)\);", text, re.S)[1]
    ports = re.findall(r"(in|out)put\s+logic\s*(\[.*?\])?\s*(\w+)", header)
    found = [f"{way}:{port}{bits}".replace(" ", "") for way, bits, port in ports]
    assert not missing(recorded, found)
