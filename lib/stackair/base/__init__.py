"""What every part needs: errors, arrays, safe writes, processes and progress."""
