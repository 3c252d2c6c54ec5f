// The websocket: frames in, commands out, and what became of each command.
"use strict";

const RETRY_AFTER = 1000; // ms
const REPLY_DEADLINE = 8000; // ms; longer than the station waits for the run

class Connection {
  /** `onOpen` is called for each new socket, which sends all events and plot points afresh. */
  constructor({ onOpen, onFrame, onEnd }) {
    Object.assign(this, { onOpen, onFrame, onEnd });
    this.ended = false;
    this.lost = false;
    this.waiting = new Map();
    this.lastId = 0;
    this.#open();
  }

  /** Resolves to { outcome, ... }: done, refused, unknown or unsent. Nothing is ever sent later. */
  send(command) {
    if (this.socket.readyState !== WebSocket.OPEN) {
      const reason = this.ended ? "The run is over." : "No connection. Use Ctrl-C in the terminal.";
      return Promise.resolve({ outcome: "unsent", reason });
    }
    const id = ++this.lastId;
    this.socket.send(JSON.stringify({ id, ...command }));
    setTimeout(() => this.#giveUp(id), REPLY_DEADLINE);
    return new Promise((resolve) => this.waiting.set(id, resolve));
  }

  #open() {
    this.socket = new WebSocket(`ws://${location.host}/socket${location.search}`);
    this.socket.onopen = () => {
      this.lost = false;
      this.onOpen();
    };
    this.socket.onmessage = ({ data }) => this.#receive(JSON.parse(data));
    this.socket.onclose = () => {
      for (const id of this.waiting.keys()) this.#giveUp(id);
      this.lost = !this.ended;
      if (this.lost) setTimeout(() => this.#open(), RETRY_AFTER);
    };
  }

  #receive(message) {
    if (message.type === "reply") {
      this.#settle(message.id, message);
    } else if (message.type === "end") {
      this.ended = true;
      this.onEnd(message);
    } else {
      if (this.socket.readyState === WebSocket.OPEN) this.socket.send('{"do":"next"}');
      this.onFrame(message);
    }
  }

  #giveUp(id) {
    this.#settle(id, { outcome: "unknown", reason: "It may or may not have taken effect." });
  }

  #settle(id, reply) {
    this.waiting.get(id)?.(reply);
    this.waiting.delete(id);
  }
}
