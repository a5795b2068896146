"""The chain as a register machine: any combinational circuit, as pulses on neighbouring cells."""
