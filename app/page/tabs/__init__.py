"""The tabs under the maps, a file for each."""
