"""EEG files: EDF and BDF, BrainVision and EEGLAB, and the names and side files of EEG-BIDS."""
