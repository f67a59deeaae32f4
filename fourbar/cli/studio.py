"""`fourbar studio`."""

import json
import threading
from pathlib import Path
from typing import Annotated

import typer

from fourbar.cli import output
from fourbar.cli.options import Json


def studio(
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="[FILE]",
            help="Saved work (.json), a linkage (.toml), or a path in a drawing or a table.",
            show_default=False,
        ),
    ] = None,
    port: Annotated[
        int | None,
        typer.Option(
            min=0,
            max=65535,
            metavar="N",
            help="The port to listen on; 0 for any. By default 4848, or the next that is free.",
        ),
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open the page in your browser.")] = True,
    as_json: Json = False,
) -> None:
    """Design in the browser: sketch a path, explore, load, and download the parts.

    The page is served from this computer, and needs no network. Ctrl-C stops it.
    """
    import webbrowser

    from fourbar.studio.server import serve

    def announce(url: str) -> None:
        print(json.dumps({"url": url}) if as_json else url, flush=True)
        output.note("The studio is running at that address. Press Ctrl-C to stop it.")
        if browser:
            threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()

    serve(file, port, announce)
