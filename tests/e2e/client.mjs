// Lists the tools and makes a public, a keyed, a composed and an SQL call with an official TypeScript client.
// Usage: node client.mjs 1.x|2.x|2.x-newest stdio COMMAND... | http URL KEY
const [version, transportName, target, ...rest] = process.argv.slice(2);
const modules =
  version === "1.x"
    ? ["sdk/client/index.js", "sdk/client/stdio.js", "sdk/client/streamableHttp.js"]
    : ["client", "client/stdio"];
const sdk = Object.assign({}, ...(await Promise.all(modules.map((name) => import(`@modelcontextprotocol/${name}`)))));

const transport =
  transportName === "stdio"
    ? new sdk.StdioClientTransport({ command: target, args: [...rest, "--demo"], env: process.env })
    : new sdk.StreamableHTTPClientTransport(new URL(target), {
        requestInit: { headers: { Authorization: `Bearer ${rest[0]}` } },
      });
const options = version === "2.x-newest" ? { versionNegotiation: { mode: { pin: "2026-07-28" } } } : {};
const client = new sdk.Client({ name: "check", version: "1.0.0" }, options);
await client.connect(transport);

const { tools } = await client.listTools();
const casinos = await client.callTool({ name: "search_casinos", arguments: { state: "NV" } });
const trips = await client.callTool({ name: "get_trips", arguments: {} });
const overview = await client.callTool({ name: "account_overview", arguments: {} });
const query = { tables: [{ tool: "list_w2g" }], sql: "SELECT sum(winnings) AS won FROM list_w2g" };
const total = await client.callTool({ name: "query_sql", arguments: query });
// This one starts a child process, which has to work from every package and on every system.
if (!total.content[0].text.includes('"rows":[{"won":20750}]')) throw new Error(total.content[0].text);
await client.close();
console.log(JSON.stringify([tools.length, casinos.content[0].text, trips.content[0].text, overview.structuredContent]));
