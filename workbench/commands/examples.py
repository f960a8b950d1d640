"""`simwright examples`."""

import argparse
import json
from pathlib import Path

from workbench.catalogue import EXAMPLES
from workbench.commands.terminal import Commands, print_table
from workbench.examples import copy_example, find_example


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser("examples", help="list the examples, or copy one out")
    parser.add_argument("name", nargs="?", metavar="NAME", help="the example to copy")
    parser.add_argument(
        "--to", type=Path, metavar="DIR", help="where to (default: here); without NAME, copy all"
    )
    parser.add_argument("--json", action="store_true", help="print one line of JSON for each example")
    parser.set_defaults(handle=_examples)


def _examples(options: argparse.Namespace) -> int:
    chosen = [find_example(options.name)] if options.name else list(EXAMPLES.values())
    if options.name or options.to:
        for example in chosen:
            path = copy_example(example, options.to or Path())
            print(json.dumps({"name": example.name, "path": str(path)}) if options.json else path)
    elif options.json:
        for example in chosen:
            print(json.dumps({"name": example.name, "title": example.title, "summary": example.summary}))
    else:
        print_table(
            ["Example", "Question"], [[example.name, example.title] for example in chosen], numbers=False
        )
        print("Copy one with: simwright examples NAME --to DIR")
    return 0
