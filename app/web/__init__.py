"""The web console and the HTTP API. They only read."""

from urllib.parse import unquote

from starlette.convertors import Convertor, register_url_convertor


class _Name(Convertor[str]):
    """In a route, `{symbol:name}` is one part of the path, which may quote a slash: BRK%2FB."""

    regex = "[^/]+"

    def convert(self, value: str) -> str:
        return unquote(value)


register_url_convertor("name", _Name())
