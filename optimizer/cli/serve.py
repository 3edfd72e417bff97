"""`pvopt serve`."""

from pathlib import Path

import click


@click.command()
@click.argument("folder", metavar="[DIR]", type=click.Path(path_type=Path), default=".")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    help="The port to listen on; 0 picks a free one.  [default: 8642, or any that is free]",
)
@click.option("--no-browser", is_flag=True, help="Print the address, but do not open a browser.")
@click.option(
    "--url",
    envvar="PVOPT_WEATHER_URL",
    show_envvar=True,
    help="The address of a mirror of the weather services.",
)
def serve(folder: Path, port: int | None, no_browser: bool, url: str | None) -> None:
    """Design in a browser, with the cases kept in a folder."""
    from pvopt.web.server import Server

    def ready(address: str) -> None:
        click.echo(f"pvopt is at {address} and keeps its work in {folder.resolve()}. Ctrl-C ends it.")
        if not no_browser:
            click.launch(address)

    Server(folder, port, url).run(ready)
