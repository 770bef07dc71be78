"""A model on loopback, in the three vendors' protocols. It calls one tool, and notes all that it is shown."""

import contextlib
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


def responses(request, tool, arguments):
    """OpenAI's Responses API. Codex shows a tool only once the model has searched for it."""
    kinds = {item.get("type"): item for item in request["input"]}
    if "function_call_output" in kinds:
        item = {"type": "message", "role": "assistant", "content": [{"type": "output_text", "text": "Done"}]}
    elif found := kinds.get("tool_search_output"):
        namespace = next(each["name"] for each in found["tools"] if "loyaltyvip" in each["name"])
        item = {"type": "function_call", "call_id": "b", "namespace": namespace, "name": tool}
        item["arguments"] = json.dumps(arguments)
    else:
        query = {"query": "list trips and sample visits", "limit": 50}
        item = {"type": "tool_search_call", "call_id": "a", "execution": "client", "arguments": query}
    return [
        {"type": "response.created", "response": {"id": "r"}},
        {"type": "response.output_item.done", "item": item},
        {"type": "response.completed", "response": {"id": "r"}},
    ]


def gemini(request, tool, arguments):
    is_done = "functionResponse" in json.dumps(request["contents"])
    part = {"text": "Done"} if is_done else {"functionCall": {"name": f"mcp_loyaltyvip_{tool}", "args": arguments}}
    return [{"candidates": [{"content": {"role": "model", "parts": [part]}, "finishReason": "STOP"}]}]


def messages(request, tool, arguments):
    """Anthropic's Messages API."""
    name = f"mcp__loyaltyvip__{tool}"
    if '"tool_result"' in json.dumps(request["messages"]) or name not in json.dumps(request.get("tools")):
        block, delta, stop = {"type": "text", "text": ""}, {"type": "text_delta", "text": "Done"}, "end_turn"
    else:
        block, stop = {"type": "tool_use", "id": "toolu_1", "name": name, "input": {}}, "tool_use"
        delta = {"type": "input_json_delta", "partial_json": json.dumps(arguments)}
    usage = {"input_tokens": 1, "output_tokens": 1}
    message = {"id": "m", "type": "message", "role": "assistant", "model": request["model"], "content": []}
    return [
        {"type": "message_start", "message": message | {"usage": usage}},
        {"type": "content_block_start", "index": 0, "content_block": block},
        {"type": "content_block_delta", "index": 0, "delta": delta},
        {"type": "content_block_stop", "index": 0},
        {"type": "message_delta", "delta": {"stop_reason": stop}, "usage": usage},
        {"type": "message_stop"},
    ]


@contextlib.contextmanager
def scripted_model(tool, arguments):
    """Gives the model's URL, and the list of the requests that it has been sent, as text."""
    shown = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            text = self.rfile.read(int(self.headers.get("content-length", 0))).decode()
            path = self.path.split("?")[0]
            protocols = {"/responses": responses, ":streamGenerateContent": gemini, "/messages": messages}
            script = next((script for ending, script in protocols.items() if path.endswith(ending)), None)
            self.send_response(200 if script or "count" in path.lower() else 404)
            self.send_header("content-type", "text/event-stream" if script else "application/json")
            self.end_headers()
            if not script:
                self.wfile.write(json.dumps({"input_tokens": len(text) // 4, "totalTokens": len(text) // 4}).encode())
                return
            shown.append(text)
            for event in script(json.loads(text), tool, arguments):
                name = f"event: {event['type']}\n" if "type" in event else ""
                self.wfile.write(f"{name}data: {json.dumps(event)}\n\n".encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", shown
        server.shutdown()
