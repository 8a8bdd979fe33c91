"""Bytes to typed records, and the conversations with instruments. Decoders do no I/O."""
