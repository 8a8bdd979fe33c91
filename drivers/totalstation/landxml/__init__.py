"""LandXML, and Leica HeXML, which is LandXML with a block of its own at the end."""
