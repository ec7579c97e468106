"""A FastAPI service in its default idiom, for frameworks.spec.ts. It prints its URL and serves until it is ended."""
import asyncio
import socket
from datetime import datetime, timezone
from typing import List, Optional

import uvicorn
from fastapi import Cookie, FastAPI, File, Form, HTTPException, UploadFile
from fastapi.responses import FileResponse, StreamingResponse
from pydantic import BaseModel

app = FastAPI()
open_streams = set()


class Item(BaseModel):
    id: int
    added: datetime
    session: Optional[str]


@app.get("/items/{id}", operation_id="getItem", response_model=Item)
def get_item(id: int, session: Optional[str] = Cookie(None)):
    if id != 1:
        raise HTTPException(404, "No such item")
    return Item(id=id, added=datetime(2024, 5, 31, tzinfo=timezone.utc), session=session)


@app.get("/file", operation_id="getFile")
def get_file():
    return FileResponse("LICENSE", media_type="text/plain", filename="größe.txt")


@app.post("/uploads", operation_id="upload")
async def upload(title: str = Form(...), files: List[UploadFile] = File(...)):
    return {"title": title, "files": [[file.filename, len(await file.read())] for file in files]}


@app.get("/events", operation_id="watch")
def watch():
    async def count():
        stream = object()
        open_streams.add(stream)
        try:
            for number in range(10_000):
                yield f'id: {number}\nevent: count\ndata: {{"n":{number}}}\n\n'
                await asyncio.sleep(0.02)
        finally:
            open_streams.discard(stream)

    return StreamingResponse(count(), media_type="text/event-stream")


@app.get("/streams", operation_id="countStreams")
def count_streams():
    return len(open_streams)


listener = socket.create_server(("127.0.0.1", 0))
print(f"http://127.0.0.1:{listener.getsockname()[1]}", flush=True)
uvicorn.Server(uvicorn.Config(app, log_level="warning")).run(sockets=[listener])
