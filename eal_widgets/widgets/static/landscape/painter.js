// One WebGL context, off the page, that paints terrains and copies them to plain canvases.
// A copy outlives its context, so pictures stay when a browser takes old contexts back, and print.

/** @import { Mesh } from "./mesh.js" */
/** @import { Projection } from "./projection.js" */
/** @import { Terrain } from "./terrain.js" */
import { roundStep } from "./dom.js";
import { buildMesh, gridTriangles } from "./mesh.js";
import { FRAGMENT_SHADER, VERTEX_SHADER } from "./shaders.js";

const FINE_NODES = 241;
const DRAFT_NODES_OF_VALLEYS = 56;
const MAX_PIXELS = 5e6;
const MAX_DRAFT_PIXELS = 3e5;
// The valleys fill a wider pane, with no map beside them.
const MAX_DRAFT_PIXELS_OF_VALLEYS = 1.5e5;

export class Painter {
  /** A painter, or null if this browser has no WebGL 2. */
  static open() {
    const gl = document.createElement("canvas").getContext("webgl2", { antialias: false });
    const program = gl && linkProgram(gl);
    return gl && program ? new Painter(gl, program) : null;
  }

  /** @param {WebGL2RenderingContext} gl @param {WebGLProgram} program */
  constructor(gl, program) {
    this.gl = gl;
    this.program = program;
    const names = gl.getExtension("WEBGL_debug_renderer_info");
    const renderer = gl.getParameter(names?.UNMASKED_RENDERER_WEBGL ?? gl.RENDERER);
    /** With no graphics card, what moves is painted as a draft. */
    this.slow = /swiftshader|llvmpipe|software|basic render/i.test(renderer);
    this.drafting = false;
    /** @type {WeakMap<Terrain, Map<number, Mesh>>} */
    this.meshes = new WeakMap();
    /** @type {Map<number, WebGLBuffer>} */
    this.triangles = new Map();
    /** @type {Map<string, WebGLUniformLocation | null>} */
    this.uniforms = new Map();
    gl.useProgram(program);
    this.tints = gl.createBuffer();
    gl.bindBuffer(gl.ARRAY_BUFFER, this.tints);
    gl.vertexAttribPointer(1, 3, gl.FLOAT, false, 0, 0);
    this.vertices = gl.createBuffer();
    gl.bindBuffer(gl.ARRAY_BUFFER, this.vertices);
    gl.enableVertexAttribArray(0);
    gl.vertexAttribPointer(0, 4, gl.FLOAT, false, 0, 0);
  }

  get lost() {
    return this.gl.isContextLost();
  }

  close() {
    if (!this.lost) this.gl.getExtension("WEBGL_lose_context")?.loseContext();
  }

  /**
   * @param {HTMLCanvasElement} target
   * @param {Terrain} terrain
   * @param {Projection} projection
   * @param {boolean} draft
   */
  paint(target, terrain, projection, draft) {
    const { gl } = this;
    const area = projection.width * projection.height;
    const draftArea = terrain.scene.slope ? MAX_DRAFT_PIXELS_OF_VALLEYS : MAX_DRAFT_PIXELS;
    // More pixels than the screen has make the edges smooth.
    const ratio = draft
      ? Math.min(1, Math.sqrt(draftArea / area))
      : Math.min(Math.max(2, devicePixelRatio), Math.sqrt(MAX_PIXELS / area));
    const width = Math.ceil(ratio * projection.width);
    const height = Math.ceil(ratio * projection.height);
    // Drafts of the surface and the map take turns, and a new size for each would be slow.
    const roomy = draft && this.drafting && gl.canvas.width >= width && gl.canvas.height >= height;
    for (const canvas of roomy ? [target] : [gl.canvas, target]) {
      if (canvas.width !== width || canvas.height !== height)
        Object.assign(canvas, { width, height });
    }
    this.drafting = draft;
    gl.viewport(0, gl.canvas.height - height, width, height);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    this.setUniforms(terrain, projection, ratio);
    const nodes = draft ? draftNodes(terrain, projection.flat) : Math.max(FINE_NODES, terrain.size);
    this.drawMesh(this.meshOf(terrain, nodes), projection.flat);
    const copy = target.getContext("2d");
    copy?.clearRect(0, 0, width, height);
    copy?.drawImage(gl.canvas, 0, 0);
  }

  /** @param {Terrain} terrain @param {Projection} projection @param {number} ratio */
  setUniforms({ scene, limits: [low, high], relief }, projection, ratio) {
    const { gl } = this;
    const step = roundStep(scene.limits[1] - scene.limits[0], scene.contours);
    const ramp = scene.ramp.flatMap((hex) =>
      [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16) / 255),
    );
    gl.uniformMatrix4fv(this.uniform("matrix"), true, projection.matrix());
    gl.uniform3fv(this.uniform("ramp"), ramp);
    gl.uniform2f(this.uniform("lines"), low / step, (high - low) / step);
    gl.uniform1f(this.uniform("relief"), relief);
    // Softer light on the map, so that its colours can be read off the bar.
    gl.uniform1f(this.uniform("contrast"), projection.flat ? 0.45 : 1);
    gl.uniform1f(this.uniform("pen"), 0.5 + 0.4 * ratio);
  }

  /** @param {Mesh} mesh @param {boolean} flat */
  drawMesh({ ground, tints, wall, shadow, size }, flat) {
    const { gl } = this;
    /** @param {number} part @param {Float32Array} vertices */
    const load = (part, vertices) => {
      gl.uniform1i(this.uniform("part"), part);
      gl.bufferData(gl.ARRAY_BUFFER, vertices, gl.DYNAMIC_DRAW);
    };
    gl.disableVertexAttribArray(1);
    gl.disable(gl.DEPTH_TEST);
    gl.enable(gl.CULL_FACE);
    if (!flat) {
      load(2, shadow);
      gl.drawArrays(gl.TRIANGLE_STRIP, 0, shadow.length / 4);
      gl.enable(gl.DEPTH_TEST);
      load(1, wall);
      gl.drawArrays(gl.TRIANGLE_STRIP, 0, wall.length / 4);
    }
    load(0, ground);
    gl.uniform1i(this.uniform("painted"), Number(tints.length > 0));
    if (tints.length) {
      gl.bindBuffer(gl.ARRAY_BUFFER, this.tints);
      gl.bufferData(gl.ARRAY_BUFFER, tints, gl.DYNAMIC_DRAW);
      gl.enableVertexAttribArray(1);
      gl.bindBuffer(gl.ARRAY_BUFFER, this.vertices);
    }
    const known = this.triangles.get(size);
    const buffer = known ?? gl.createBuffer();
    gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, buffer);
    if (!known) gl.bufferData(gl.ELEMENT_ARRAY_BUFFER, gridTriangles(size), gl.STATIC_DRAW);
    this.triangles.set(size, buffer);
    gl.drawElements(gl.TRIANGLES, 6 * (size - 1) ** 2, gl.UNSIGNED_INT, 0);
  }

  /** @param {Terrain} terrain @param {number} size */
  meshOf(terrain, size) {
    const bySize = this.meshes.get(terrain) ?? new Map();
    this.meshes.set(terrain, bySize);
    if (!bySize.has(size)) bySize.set(size, buildMesh(terrain, size));
    return bySize.get(size);
  }

  /** @param {string} name */
  uniform(name) {
    if (!this.uniforms.has(name))
      this.uniforms.set(name, this.gl.getUniformLocation(this.program, name));
    return this.uniforms.get(name) ?? null;
  }
}

/** In software the triangles take the time, so a draft has only as many as its wells need.
 * @param {Terrain} terrain @param {boolean} flat
 */
function draftNodes({ scene, size }, flat) {
  if (scene.slope) return DRAFT_NODES_OF_VALLEYS;
  const nodes = Math.min(32 + 11 * Math.sqrt(scene.wells.length - 1), 128, size);
  return Math.round(flat ? 0.8 * nodes : nodes);
}

/** @param {WebGL2RenderingContext} gl */
function linkProgram(gl) {
  const program = gl.createProgram();
  const sources = new Map([
    [gl.VERTEX_SHADER, VERTEX_SHADER],
    [Number(gl.FRAGMENT_SHADER), FRAGMENT_SHADER],
  ]);
  for (const [kind, source] of sources) {
    const shader = gl.createShader(kind);
    if (!shader) return null;
    gl.shaderSource(shader, source);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
  }
  gl.bindAttribLocation(program, 0, "vertex");
  gl.bindAttribLocation(program, 1, "paint");
  gl.linkProgram(program);
  return gl.getProgramParameter(program, gl.LINK_STATUS) ? program : null;
}
