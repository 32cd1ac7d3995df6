"""From a heart file, or the ECG of a night, to raw beats; and the `hrm` kind of cohort."""
