"""The versioned description behind links, files, presets and flags."""
