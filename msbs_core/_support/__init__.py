"""What every folder needs: argument checks, warnings, progress, threads and safe saving."""
