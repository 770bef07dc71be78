#!/bin/sh
# The image's entry point. It listens where the platform's PORT says, unless LOYALTYVIP_LISTEN says otherwise.
LOYALTYVIP_LISTEN=${LOYALTYVIP_LISTEN:-0.0.0.0:${PORT:-8080}} exec loyaltyvip-mcp "$@"
