"""One module a vendor. Its `layout` says where a file keeps what, or None if the file is not theirs."""
