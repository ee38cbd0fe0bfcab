"""The windows of `myostream live` and `myostream review`. They draw; they compute nothing."""
