// The live views of the swarm, and what a pointer does on them.
"use strict";

const DRAG_THRESHOLD = 14; // px; a shorter one is a click
const TRAIL_LENGTH = 20;
const TRAIL_PERIOD = 0.15; // s
const CAMERA_EASE = 0.12; // of the way, at each frame
const ELBOW_ROOM = 1.15;

class Stage {
  /** `onClick` gets a result of pick(), and `onDrag` a shift in metres. */
  constructor(layout, canvases, { onClick, onDrag }) {
    Object.assign(this, { layout, onClick, onDrag });
    this.views = [
      new SceneView(canvases[0], { ...layout, caption: "From above" }),
      new SceneView(canvases[1], { ...layout, caption: "From the side, z up", axes: [0, 2] }),
    ];
    this.trail = [];
    this.following = !layout.fence;
    this.pointer = null; // { view, x, y }
    this.press = null; // { x, y, picked, dragging }
    for (const view of this.views) this.#listen(view);
  }

  /** What the pointer is on now, since the swarm moves under it. */
  get hovered() {
    return this.pointer?.view.pick(this.pointer.x, this.pointer.y) ?? null;
  }

  /** The shift in metres that letting go would ask for, or null. */
  get shift() {
    if (!this.press?.dragging) return null;
    const { view, x, y } = this.pointer;
    const [from, to] = [view.unproject(this.press.x, this.press.y), view.unproject(x, y)];
    const shift = Array(this.layout.dimensions).fill(0);
    view.axes.forEach((axis, i) => (shift[axis] = Number((to[i] - from[i]).toFixed(2))));
    return shift;
  }

  cancelDrag() {
    this.press = null;
  }

  draw(swarm) {
    const { dimensions } = this.layout;
    const { time, status, targets, linkStates } = swarm;
    const positions = swarm.positions.map((value) => value ?? NaN);
    if (!(time - this.trail.at(-1)?.time < TRAIL_PERIOD))
      this.trail = [...this.trail.slice(-TRAIL_LENGTH), { time, positions, status }];
    const places = status.map((_, i) => targets.slice(i * dimensions, (i + 1) * dimensions));
    this.#aim(places);
    const frame = { dimensions, positions, targets, status, linkStates, trail: this.trail };
    const { hovered, shift } = this;
    for (const view of this.views) {
      view.showLinks = swarm.agentsRun;
      view.highlight = shift ? null : hovered;
      view.surface.canvas.style.cursor = shift ? "grabbing" : hovered ? "pointer" : "grab";
      view.draw(frame, this.camera);
      if (shift) this.#drawPreview(view, places, shift);
    }
  }

  #aim(places) {
    const { fence, dimensions } = this.layout;
    const walls = this.following ? [] : [fence.lower, fence.upper];
    const { centre, size } = cameraAround([...places, ...walls], dimensions);
    const wanted = { centre, size: size.map((side) => side * (this.following ? ELBOW_ROOM : 1)) };
    const now = this.camera ?? wanted;
    this.camera = {
      centre: blend(now.centre, wanted.centre, CAMERA_EASE),
      size: blend(now.size, wanted.size, CAMERA_EASE),
    };
  }

  #drawPreview(view, places, shift) {
    if (view.surface.canvas.hidden) return;
    const path = new Path2D();
    for (const place of places) {
      const to = view.project(place.map((value, axis) => value + shift[axis]));
      addTarget(addLine(path, ...view.project(place), ...to), ...to, view.radius);
    }
    strokePath(view.surface.context, path, { colour: "follower", width: 1.5, dash: [4, 3] });
  }

  #listen(view) {
    const { canvas } = view.surface;
    const follow = ({ offsetX: x, offsetY: y }) => {
      this.pointer = { view, x, y };
      if (this.press && Math.hypot(x - this.press.x, y - this.press.y) > DRAG_THRESHOLD)
        this.press.dragging = true;
    };
    canvas.addEventListener("pointermove", follow);
    canvas.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      this.press = null;
      follow(event);
      canvas.setPointerCapture(event.pointerId);
      this.press = { ...this.pointer, picked: this.hovered, dragging: false };
    });
    canvas.addEventListener("pointerup", () => {
      const { press, shift } = this;
      this.press = null;
      if (shift) this.onDrag(shift);
      else if (press?.picked) this.onClick(press.picked);
    });
    for (const name of ["pointerleave", "pointercancel"])
      canvas.addEventListener(name, () => (this.pointer = this.press = null));
  }
}
