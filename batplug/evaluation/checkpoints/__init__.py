"""The checkpoint's file, and the check that its values still hold."""
