sector_sources = files()
