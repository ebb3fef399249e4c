"""What C and assembly files define, declare, export and use."""
