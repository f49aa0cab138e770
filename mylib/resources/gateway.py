"""A VPN appliance that asks over RADIUS."""

from mylib.resources.revision import Revised


class Gateway(Revised):
    pool: str = ""
    # Address ranges, as text, from which its tunnels leave.
    exits: tuple[str, ...] = ()

    def __init__(self, name: str) -> None:
        self.name = name
