"""`simwright help`."""

import argparse

from engines.core.errors import InputError, shorten, suggestion
from workbench.commands.terminal import Commands, print_table
from workbench.help.lessons import lessons
from workbench.help.pages import pages, title_of


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser("help", help="read the manual or a lesson")
    parser.add_argument("page", nargs="?", metavar="PAGE", help="without it, list them")
    parser.set_defaults(handle=_help)


def _help(options: argparse.Namespace) -> int:
    from rich.console import Console
    from rich.markdown import Markdown

    texts = {name: path.read_text(encoding="utf-8") for name, path in pages().items()}
    texts |= {f"lesson-{name}": lesson.markdown() for name, lesson in lessons().items()}
    if options.page is None:
        print_table(
            ["Page", "Title"], [[name, title_of(text)] for name, text in texts.items()], numbers=False
        )
        print("Read one with: simwright help PAGE")
    elif options.page in texts:
        Console().print(Markdown(texts[options.page], hyperlinks=False))
    else:
        raise InputError.at(
            (), f"there is no page '{shorten(options.page)}'" + suggestion(options.page, texts)
        )
    return 0
