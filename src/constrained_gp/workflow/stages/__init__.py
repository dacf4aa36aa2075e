"""One module a stage. Each has `run(settings, inputs, outputs)`, which its rule calls, and which may return a caption.

Where the files on the command line are not the rule's inputs, `sources` takes the same arguments and lists those.
"""
