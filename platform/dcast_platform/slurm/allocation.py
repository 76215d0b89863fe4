"""What SLURM has granted the job on this node."""

import ipaddress
import os
import re
import socket
import subprocess
from dataclasses import dataclass

import psutil

from dcast.errors import RunError

MEBIBYTE = 1 << 20


@dataclass(frozen=True)
class Grant:
    node: str
    cpus: int
    memory: int
    """In bytes."""

    def __str__(self) -> str:
        cpus = f"{self.cpus} CPU{'s' * (self.cpus > 1)}"
        return f"{self.node}: {cpus}, {self.memory // MEBIBYTE:,} MiB"

    @classmethod
    def here(cls) -> "Grant":
        cpus = int(os.environ["SLURM_CPUS_ON_NODE"])
        per_node, per_cpu = (int(os.getenv(f"SLURM_MEM_PER_{unit}", 0)) for unit in ("NODE", "CPU"))
        # Where SLURM does not allot memory, the job's share of it is its share of the CPUs.
        share = psutil.virtual_memory().total * cpus // max(cpus, os.cpu_count() or 1)
        memory = (per_node or per_cpu * cpus) * MEBIBYTE or share
        return cls(os.environ["SLURMD_NODENAME"], cpus, memory)


def node_count() -> int:
    return int(os.environ["SLURM_JOB_NUM_NODES"])


def ip_address(node: str) -> str | None:
    """Where SLURM reaches this node, or None if that cannot be told from the node itself."""
    (address,) = re.findall(r"\bNodeAddr=(\S+)", scontrol("show", "node", node))
    try:
        resolved = socket.gethostbyname(address)
    except OSError:
        return None
    # Debian's /etc/hosts maps a machine's own name to loopback, which no other node can reach.
    return None if resolved != address and ipaddress.ip_address(resolved).is_loopback else resolved


def scontrol(*arguments: str) -> str:
    done = subprocess.run(["scontrol", *arguments], capture_output=True, text=True)
    if done.returncode:
        answer = (done.stderr or done.stdout).strip()
        raise RunError(f"`scontrol {' '.join(arguments)}` failed: {answer}")
    return done.stdout
