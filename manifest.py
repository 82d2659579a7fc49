# To freeze cosure into a firmware, add include("PATH/TO/THIS/FOLDER") to the board's manifest.
metadata(description="Sensor readings with an uncertainty that is true", license="MIT")
package("cosure", base_path="device")
