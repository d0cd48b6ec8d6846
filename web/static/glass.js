// A scan that can be zoomed and panned, with shapes on it. All places are in mm.

import { h } from "./dom.js";

const KEPT_TILES = 150;
const GREATEST_PX_PER_PIXEL = 16;
const CLICK_PX = 5;

export class Glass {
  // `on` has paint(context, pixelsPerMm), click(x, y, reachMm) and drawn(rect).
  constructor(sizeMm, on) {
    Object.assign(this, { sizeMm, on, tiles: new Map(), pointers: new Map(), isDrawing: false });
    this.canvas = h("canvas.glass", {
      tabindex: 0, role: "application",
      "aria-label": "The scan. Arrows move, plus and minus zoom, 0 fits the page, Enter picks the sample in the middle.",
      onkeydown: (event) => this.#key(event),
      onpointerdown: (event) => this.#down(event),
      onpointermove: (event) => this.#move(event),
      onpointerup: (event) => this.#up(event),
      onpointercancel: (event) => this.pointers.delete(event.pointerId),
      onwheel: (event) => {
        event.preventDefault();
        this.zoom(event.deltaY < 0 ? 1.25 : 0.8, event.offsetX, event.offsetY);
      },
    });
    new ResizeObserver(() => (this.isMoved ? this.repaint() : this.fit())).observe(this.canvas);
  }

  showScan(source, layout) {
    Object.assign(this, { source, layout, sizeMm: layout.size_mm });
    if (this.isMoved) this.repaint();
    else this.fit();
  }

  setDrawing(isDrawing) {
    this.canvas.classList.toggle("drawing", (this.isDrawing = isDrawing));
  }

  fit() {
    this.frame([0, 0, ...this.sizeMm], 1.06);
    this.isMoved = false;
  }

  frame([x, y, width, height], room) {
    const { clientWidth, clientHeight } = this.canvas;
    this.scale = Math.min(clientWidth / width, clientHeight / height) / room;
    this.centre = [x + width / 2, y + height / 2];
    this.isMoved = true;
    this.repaint();
  }

  zoom(factor, x = this.canvas.clientWidth / 2, y = this.canvas.clientHeight / 2) {
    const before = this.#toMm(x, y);
    const pixelsPerMm = this.layout ? this.layout.size_px[0] / this.sizeMm[0] : 50;
    const least = this.canvas.clientHeight / Math.max(...this.sizeMm) / 2;
    this.scale = Math.max(least, Math.min(this.scale * factor, GREATEST_PX_PER_PIXEL * pixelsPerMm));
    const after = this.#toMm(x, y);
    this.#pan(...[0, 1].map((i) => (after[i] - before[i]) * this.scale));
  }

  repaint() {
    cancelAnimationFrame(this.pending);
    this.pending = requestAnimationFrame(() => this.#paint());
  }

  #pan(x, y) {
    this.centre = [x, y].map((px, i) => Math.max(0, Math.min(this.centre[i] - px / this.scale, this.sizeMm[i])));
    this.isMoved = true;
    this.repaint();
  }

  #toMm(x, y) {
    const { clientWidth, clientHeight } = this.canvas;
    return [this.centre[0] + (x - clientWidth / 2) / this.scale, this.centre[1] + (y - clientHeight / 2) / this.scale];
  }

  #key(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const action = {
      ArrowLeft: () => this.#pan(40, 0), ArrowRight: () => this.#pan(-40, 0),
      ArrowUp: () => this.#pan(0, 40), ArrowDown: () => this.#pan(0, -40),
      "+": () => this.zoom(1.5), "=": () => this.zoom(1.5), "-": () => this.zoom(1 / 1.5), 0: () => this.fit(),
      Enter: () => this.on.click(...this.centre, 30 / this.scale),
    }[event.key];
    if (action) event.preventDefault();
    action?.();
  }

  #down(event) {
    this.canvas.setPointerCapture(event.pointerId);
    this.pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    this.start = this.pointers.size === 1 ? [event.offsetX, event.offsetY] : null;
  }

  #move({ pointerId, offsetX: x, offsetY: y }) {
    const last = this.pointers.get(pointerId);
    if (!last) return;
    const other = [...this.pointers].find(([id]) => id !== pointerId)?.[1];
    this.pointers.set(pointerId, [x, y]);
    if (other) {
      const apart = ([px, py]) => Math.hypot(px - other[0], py - other[1]) || 1;
      this.zoom(apart([x, y]) / apart(last), ...other);
    } else if (this.isDrawing && this.start) {
      const [a, b] = [this.start, [x, y]].map((point) =>
        this.#toMm(...point).map((mm, i) => Math.max(0, Math.min(mm, this.sizeMm[i]))));
      this.region = [Math.min(a[0], b[0]), Math.min(a[1], b[1]), Math.abs(a[0] - b[0]), Math.abs(a[1] - b[1])];
      this.repaint();
    } else this.#pan(x - last[0], y - last[1]);
  }

  #up({ pointerId, offsetX: x, offsetY: y }) {
    this.pointers.delete(pointerId);
    if (!this.start) return;
    if (Math.hypot(x - this.start[0], y - this.start[1]) < CLICK_PX) this.on.click(...this.#toMm(x, y), 10 / this.scale);
    else if (this.isDrawing) this.on.drawn(this.region);
    this.start = null;
  }

  #paint() {
    const { canvas, scale } = this;
    if (!canvas.clientWidth || !scale) return;
    [canvas.width, canvas.height] = [canvas.clientWidth, canvas.clientHeight].map((px) => px * devicePixelRatio);
    const context = canvas.getContext("2d");
    const [left, top] = this.#toMm(0, 0);
    context.scale(devicePixelRatio, devicePixelRatio);
    context.save();
    context.scale(scale, scale);
    context.translate(-left, -top);
    context.fillStyle = "#d5d8da";
    context.fillRect(0, 0, ...this.sizeMm);
    if (this.layout) this.#paintTiles(context);
    this.on.paint(context, scale);
    if (this.region) {
      Object.assign(context, { strokeStyle: "#e4007c", lineWidth: 2 / scale });
      context.setLineDash([6 / scale, 4 / scale]);
      context.strokeRect(...this.region);
    }
    context.restore();
    this.#paintRuler(context);
  }

  // The coarsest level goes first, so that there is a picture while the finer one loads.
  #paintTiles(context) {
    const { size_px, levels, tile_px } = this.layout;
    const pitch = [0, 1].map((i) => this.sizeMm[i] / size_px[i]);
    const wanted = Math.floor(-Math.log2(pitch[0] * this.scale * devicePixelRatio));
    const corners = [this.#toMm(0, 0), this.#toMm(this.canvas.clientWidth, this.canvas.clientHeight)];
    context.imageSmoothingEnabled = wanted >= 0;
    for (const level of new Set([levels - 1, Math.max(0, Math.min(wanted, levels - 1))])) {
      const [columns, rows] = [0, 1].map((i) => corners.map((corner) => Math.floor(
        Math.max(0, Math.min(corner[i] / pitch[i] / 2 ** level, (size_px[i] >> level) - 1)) / tile_px)));
      const [x, y] = pitch.map((mm) => mm * 2 ** level);
      for (let row = rows[0]; row <= rows[1]; row++) {
        for (let column = columns[0]; column <= columns[1]; column++) {
          const image = this.#tile(`${this.source}/${level}/${column}/${row}`);
          if (image.naturalWidth) {
            context.drawImage(image, column * tile_px * x, row * tile_px * y, image.naturalWidth * x, image.naturalHeight * y);
          }
        }
      }
    }
  }

  #tile(src) {
    const image = this.tiles.get(src) ?? h("img", { src, onload: () => this.repaint() });
    this.tiles.delete(src);
    this.tiles.set(src, image);
    if (this.tiles.size > KEPT_TILES) this.tiles.delete(this.tiles.keys().next().value);
    return image;
  }

  #paintRuler(context) {
    const power = 10 ** Math.floor(Math.log10(110 / this.scale));
    const mm = power * [5, 2, 1].find((each) => each * power * this.scale <= 110.01);
    const y = this.canvas.clientHeight - 14;
    context.fillStyle = "#171c21d9";
    context.fillRect(8, y - 14, mm * this.scale + 72, 22);
    Object.assign(context, { fillStyle: "#fff", font: "11px system-ui, sans-serif" });
    context.fillRect(16, y - 4, mm * this.scale, 2);
    context.fillText(`${+mm.toPrecision(1)} mm`, 24 + mm * this.scale, y + 1);
  }
}
