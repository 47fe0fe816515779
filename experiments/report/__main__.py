"""The command line that Makefile.paper calls."""

import argparse
import sys
from pathlib import Path

from . import render
from .store import Failure, Results, current_setting, measure


def parse_arguments():
    parser = argparse.ArgumentParser(prog="python3 -m experiments.report")
    parser.add_argument("--results", type=Path, required=True, help="the folder to write")
    parser.add_argument("--build", type=Path, required=True, help="the CMake build folder")
    parser.add_argument("--mode", choices=["full", "quick"], required=True)
    actions = parser.add_subparsers(dest="action", required=True)

    run = actions.add_parser("measure", help="run an experiment, unless its result is current")
    run.add_argument("--keep", action="store_true", help="accept one of another commit or machine")
    run.add_argument("name")
    run.add_argument("command", nargs=argparse.REMAINDER)

    draw = actions.add_parser("render", help="write a table or a figure, or the whole report")
    draw.add_argument("item", choices=[*render.ITEMS, "report"])
    draw.add_argument("measurements", nargs="*", help="the names of those to use")
    return parser.parse_args()


def main():
    arguments = parse_arguments()
    try:
        if arguments.action == "measure":
            setting = current_setting(arguments.mode, arguments.build)
            measure(arguments.results, arguments.name, arguments.command, setting, arguments.keep)
        else:
            results = Results(
                arguments.results, arguments.build, arguments.mode, arguments.measurements
            )
            render.write(arguments.item, results)
    except (Failure, OSError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit("interrupted: the same command resumes after the last finished measurement")


main()
