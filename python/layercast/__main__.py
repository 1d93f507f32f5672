"""``python -m layercast`` is the ``layercast`` command."""

from ._launch import main

main()
