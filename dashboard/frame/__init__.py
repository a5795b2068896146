"""What surrounds the views: header, sidebar, lesson and styles."""
