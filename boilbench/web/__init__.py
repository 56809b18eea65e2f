"""What the live page and the review page share: the server, the look and the charts."""
