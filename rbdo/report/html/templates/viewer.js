"use strict";
{
  const box = document.currentScript.previousElementSibling;
  const svg = box.querySelector("svg");
  const { nodes, supports, members } = JSON.parse(box.dataset.model);
  const HOME = { turn: 0.52, tilt: 0.35, zoom: 1, across: 0, down: 0 };
  const view = { ...HOME };
  let picked = -1;
  let drag = null;

  const middle = [0, 1, 2].map((axis) => {
    const values = nodes.map((node) => node[axis]).sort((a, b) => a - b);
    return (values[0] + values.at(-1)) / 2;
  });
  const centred = nodes.map((node) => node.map((value, axis) => value - middle[axis]));

  // A point's place to the right, down the page, and away from the reader.
  function project([x, y, z]) {
    const back = y * Math.cos(view.turn) - x * Math.sin(view.turn);
    const [cos, sin] = [Math.cos(view.tilt), Math.sin(view.tilt)];
    return [x * Math.cos(view.turn) + y * Math.sin(view.turn), -z * cos - back * sin, back * cos - z * sin];
  }
  const reach = centred.map(project).reduce((most, [x, y]) => Math.max(most, Math.abs(x) / 310, Math.abs(y) / 205), 0);

  function set(element, attributes) {
    for (const name in attributes) element.setAttribute(name, attributes[name]);
    return element;
  }
  const add = (parent, tag, attributes = {}) =>
    set(parent.appendChild(document.createElementNS(svg.namespaceURI, tag)), attributes);

  const feet = supports.map(() => add(svg, "path", { class: "support" }));
  const layer = add(svg, "g", { "stroke-width": members.length > 200 ? 1.8 : 3 });
  const bars = members.map((member, index) => {
    const bar = add(layer, "g", { class: "member", "data-index": index });
    add(bar, "title").textContent = member.name;
    return [bar, add(bar, "line", { class: "halo" }), add(bar, "line", { stroke: member.colour })];
  });
  const compass = [..."xyz"].map((name) => {
    const label = add(svg, "text");
    label.textContent = name;
    return [add(svg, "line", { class: "axis", x1: -310, y1: 195 }), label];
  });

  function draw() {
    const scale = view.zoom / reach;
    const seen = centred.map(project).map(([x, y, far]) => [x * scale + view.across, y * scale + view.down, far]);
    const depth = (index) => members[index].ends.reduce((sum, node) => sum + seen[node][2], 0);
    for (const index of [...members.keys()].sort((a, b) => depth(b) - depth(a))) {
      const [[x1, y1], [x2, y2]] = members[index].ends.map((node) => seen[node]);
      const [bar, ...lines] = bars[index];
      for (const line of lines) set(line, { x1, y1, x2, y2 });
      layer.append(bar);
    }
    supports.forEach((node, index) => set(feet[index], { d: `M${seen[node][0]} ${seen[node][1]}l5 8h-10z` }));
    compass.forEach(([line, label], axis) => {
      const [x, y] = project([0, 1, 2].map((other) => Number(other === axis)));
      set(line, { x2: -310 + 22 * x, y2: 195 + 22 * y });
      set(label, { x: -310 + 30 * x, y: 199 + 30 * y });
    });
  }

  function pick(index) {
    bars[picked]?.[0].classList.remove("chosen");
    picked = index;
    bars[index][0].classList.add("chosen");
    box.querySelector(".picked").textContent = `${members[index].name}: ${members[index].facts}`;
  }

  function turn(right, down) {
    view.turn -= right;
    view.tilt = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, view.tilt + down));
  }

  function zoom(factor, [x, y] = [0, 0]) {
    const change = Math.max(0.3, Math.min(60, view.zoom * factor)) / view.zoom;
    view.zoom *= change;
    view.across = x + (view.across - x) * change;
    view.down = y + (view.down - y) * change;
  }

  const KEYS = {
    ArrowLeft: () => turn(-0.1, 0),
    ArrowRight: () => turn(0.1, 0),
    ArrowUp: () => turn(0, -0.1),
    ArrowDown: () => turn(0, 0.1),
    "+": () => zoom(1.25),
    "-": () => zoom(0.8),
    0: () => Object.assign(view, HOME),
    n: () => pick((picked + 1) % members.length),
  };

  function place(event) {
    const point = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    return [point.x, point.y];
  }

  svg.addEventListener("pointerdown", (event) => {
    drag = { last: place(event), travel: 0, member: event.target.closest(".member") };
    svg.setPointerCapture(event.pointerId);
  });
  svg.addEventListener("pointermove", (event) => {
    if (!drag) return;
    const now = place(event);
    const [right, down] = now.map((value, axis) => value - drag.last[axis]);
    Object.assign(drag, { last: now, travel: drag.travel + Math.hypot(right, down) });
    if (event.shiftKey) Object.assign(view, { across: view.across + right, down: view.down + down });
    else turn(right / 120, down / 120);
    draw();
  });
  svg.addEventListener("pointerup", () => {
    if (drag?.member && drag.travel < 4) pick(Number(drag.member.dataset.index));
    drag = null;
  });
  svg.addEventListener("pointercancel", () => (drag = null));
  svg.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      zoom(event.deltaY < 0 ? 1.15 : 1 / 1.15, place(event));
      draw();
    },
    { passive: false },
  );
  svg.addEventListener("keydown", (event) => {
    if (!(event.key in KEYS) || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    KEYS[event.key]();
    draw();
  });
  for (const button of box.querySelectorAll("button")) {
    button.addEventListener("click", () => {
      KEYS[button.dataset.key]();
      draw();
    });
  }

  draw();
  box.hidden = false;
}
