"""One GP on any number of rows, by conjugate gradients. Local models precondition it and give its sds."""
