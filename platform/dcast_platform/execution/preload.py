"""A private Ray's workers import this as they start, before the driver has work for them."""

from dcast_platform.execution import process

process.load("dcast_platform.execution.workers")
