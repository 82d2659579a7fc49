"""Mathematics. Nothing here knows of ports, files or printing."""
