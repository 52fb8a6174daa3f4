"""Settings that suit a kind of camera. Lengths are in metres."""

PRESETS = {
    "walking": {"cell_size": 6.0, "eye_height": 2.5, "ceiling": 5.0, "camera_margin": 0.2},
    "third_person": {"cell_size": 10.0, "eye_height": 6.0, "ceiling": 6.0, "camera_margin": 0.3},
    "driving": {"cell_size": 20.0, "eye_height": 4.0, "ceiling": 5.0, "camera_margin": 0.3},
    "drone": {"cell_size": 20.0, "eye_height": 4.0, "ceiling": 120.0, "camera_margin": 0.3},
}
