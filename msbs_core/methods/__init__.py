"""From points to derivative matrices, in any dimension. Nothing here knows of finance."""
