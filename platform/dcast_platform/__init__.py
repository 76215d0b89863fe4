"""The experiment platform behind the `dcast` command.

Its public interface is the command line, study files and results folders, not these modules.
"""
