"""The language server for claim files. `server` speaks the protocol, and asks the library for everything else."""
