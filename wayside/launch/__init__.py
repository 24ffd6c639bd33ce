"""Starting and keeping the processes of a district."""
