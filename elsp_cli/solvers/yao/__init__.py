"""The methods of Yao (2010): an assignment strategy times a single-machine scheduler."""
