// get_trips on the official TypeScript SDK, with the same text-only result. Usage: node peer.mjs stdio|http
import { McpServer, createMcpHandler } from "@modelcontextprotocol/server";

function server(keyOf) {
  const made = new McpServer({ name: "peer", version: "1.0.0" });
  made.registerTool("get_trips", { description: "The player's recorded casino trips." }, async (context) => {
    const reply = await fetch(`${process.env.LOYALTYVIP_BASE_URL}/v1/trips`, {
      headers: { authorization: keyOf(context) },
    });
    return { content: [{ type: "text", text: await reply.text() }], isError: !reply.ok };
  });
  return made;
}

// Each transport loads only what it needs, so that stdio's start is not charged for HTTP.
if (process.argv[2] === "stdio") {
  const { StdioServerTransport } = await import("@modelcontextprotocol/server/stdio");
  await server(() => `Bearer ${process.env.LOYALTYVIP_API_KEY}`).connect(new StdioServerTransport());
} else {
  const { createServer } = await import("node:http");
  const { toNodeHandler } = await import("@modelcontextprotocol/node");
  const handler = createMcpHandler(() => server((context) => context.http.req.headers.get("authorization")));
  const http = createServer(toNodeHandler(handler)).listen(0, "127.0.0.1", 4096, () => {
    console.error(`http://127.0.0.1:${http.address().port}/mcp`);
  });
}
