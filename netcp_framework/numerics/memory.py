"""Refuses work that would pass the memory at hand, before it starts."""

from pathlib import Path

from ..errors import DataError

GB = 1e9
NEGLIGIBLE = 0.2 * GB
# Where Linux states a container's limit, in the two versions of its control groups.
CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def memory_at_hand() -> float:
    """In bytes: what is free, within the limits of the container and of the process."""
    import psutil

    process = psutil.Process()
    used, room = process.memory_info(), [psutil.virtual_memory().available]
    for path in map(Path, CONTAINER_LIMITS):
        if path.is_file() and (limit := path.read_text().strip()).isdecimal():
            room.append(int(limit) - used.rss)
    if hasattr(psutil, "RLIMIT_AS") and (addresses := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        room.append(addresses - used.vms)
    return float(max(0, min(room)))


def check_memory(size: float, work: str, way_out: str) -> None:
    """Raise `DataError` if `work`, such as "365 steps of 9,000,000 nodes", needs more bytes than are at hand."""
    if size > NEGLIGIBLE and size > (room := memory_at_hand()):
        raise DataError(
            f"{work} would need about {size / GB:,.1f} GB of memory, and {room / GB:,.1f} GB are at hand. {way_out}"
        )
