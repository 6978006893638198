"""From a recording to clean beats: detection, correction and signal quality."""
