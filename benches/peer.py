"""get_trips on the official Python SDK, with the same text-only result. Usage: python peer.py stdio|http"""

import os
import socket
import sys

import httpx2
from mcp.server.mcpserver import Context, MCPServer

server = MCPServer("peer", log_level="ERROR")
client = httpx2.AsyncClient(base_url=os.environ["LOYALTYVIP_BASE_URL"], trust_env=False)


@server.tool(structured_output=False)
async def get_trips(context: Context) -> str:
    """The player's recorded casino trips."""
    request = context.request_context.request
    key = request.headers["authorization"] if request else f"Bearer {os.environ['LOYALTYVIP_API_KEY']}"
    reply = await client.get("/v1/trips", headers={"authorization": key})
    return reply.raise_for_status().text


if sys.argv[1] == "stdio":
    server.run()
else:
    import uvicorn

    listener = socket.socket(proto=socket.IPPROTO_TCP)
    listener.bind(("127.0.0.1", 0))
    listener.listen(4096)
    print(f"http://127.0.0.1:{listener.getsockname()[1]}/mcp", file=sys.stderr, flush=True)
    app = server.streamable_http_app(stateless_http=True, json_response=True)
    uvicorn.Server(uvicorn.Config(app, log_level="error")).run([listener])
