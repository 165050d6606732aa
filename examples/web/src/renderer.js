// Drawing the casters into the sun's shadow map, and then the objects that the camera may see, with WebGL 2.

import { FAR } from './camera.js';
import { fit } from './canvas.js';
import { SUN_AXES, TEXELS } from './sun.js';

const SKY = [0.7, 0.8, 0.9];
const KINDS = { ground: 0, house: 1, thing: 2, mover: 3 };
// A box, its kind, and a number from 0 to 1 that picks its colour.
const FLOATS_PER_BOX = 8;

const VERTEX_SHADER = `#version 300 es
uniform mat4 viewProjection;
layout(location = 0) in vec3 least;
layout(location = 1) in vec3 greatest;
layout(location = 2) in vec2 kindAndTint;
out vec3 position;
flat out vec3 colour, normal;
flat out int kind, axis;

void main() {
  // Six vertices for each side but the bottom.
  const int SIDES[5] = int[](0, 2, 3, 4, 5);
  const vec2 CORNERS[6] = vec2[](vec2(0, 0), vec2(1, 0), vec2(1, 1), vec2(0, 0), vec2(1, 1), vec2(0, 1));
  const float SKYLIGHT[6] = float[](0.86, 0.0, 0.78, 0.86, 1.0, 0.92);
  int side = SIDES[gl_VertexID / 6];
  axis = side % 3;
  normal = vec3(equal(ivec3(0, 1, 2), ivec3(axis))) * (side < 3 ? -1.0 : 1.0);
  vec3 corner = side < 3 ? vec3(0, CORNERS[gl_VertexID % 6].yx) : vec3(1, CORNERS[gl_VertexID % 6]);
  position = mix(least, greatest, axis == 0 ? corner : axis == 1 ? corner.zxy : corner.yzx);
  gl_Position = viewProjection * vec4(position, 1);

  kind = int(kindAndTint.x);
  vec3 tint = cos(6.283 * (kindAndTint.y + vec3(0, 0.33, 0.67)));
  colour = SKYLIGHT[side] * (kind == ${KINDS.ground} ? vec3(0.36, 0.38, 0.41)
    : kind == ${KINDS.house} ? vec3(0.88, 0.82, 0.75) + 0.08 * tint
    : kind == ${KINDS.thing} ? vec3(0.35, 0.55, 0.6) + 0.15 * tint
    : vec3(1, 0.4, 0.1));
}`;

const FRAGMENT_SHADER = `#version 300 es
precision highp float;
uniform vec3 eye;
uniform mat4 sunProjection;
uniform highp sampler2DShadow shadowMap;
in vec3 position;
flat in vec3 colour, normal;
flat in int kind, axis;
out vec4 pixel;

float sunlight() {
  // The step off the surface keeps it from shading itself. It is about two texels long.
  vec3 onMap = (sunProjection * vec4(position + 0.25 * normal, 1)).xyz;
  // Shadows fade out toward the map's edge.
  float lit = max(texture(shadowMap, 0.5 + 0.5 * onMap), smoothstep(0.9, 1.0, max(abs(onMap.x), abs(onMap.y))));
  return lit * max(-dot(normal, vec3(${SUN_AXES.ahead})), 0.0);
}

void main() {
  float away = distance(position, eye);
  vec2 inWindow = abs(fract(vec2(axis == 0 ? position.z : position.x, position.y) / 3.0) - 0.55);
  bool isWindow = kind == ${KINDS.house} && axis != 1 && max(inWindow.x, inWindow.y) < 0.22;
  // Distant windows would flicker.
  vec3 surface = mix(colour, colour * vec3(0.35, 0.45, 0.6), mix(float(isWindow), 0.15 * float(kind == ${KINDS.house}), min(away / 250.0, 1.0)));
  surface *= vec3(0.55, 0.58, 0.66) + vec3(0.85, 0.78, 0.6) * sunlight();
  pixel = vec4(mix(surface, vec3(${SKY}), min(away / ${FAR}.0, 1.0)), 1);
}`;

const DEPTH_ONLY_SHADER = `#version 300 es
void main() {}`;

function link(gl, fragmentShader) {
  const program = gl.createProgram();
  for (const [type, source] of [[gl.VERTEX_SHADER, VERTEX_SHADER], [gl.FRAGMENT_SHADER, fragmentShader]]) {
    const shader = gl.createShader(type);
    gl.shaderSource(shader, source);
    gl.compileShader(shader);
    if (!gl.getShaderParameter(shader, gl.COMPILE_STATUS)) throw new Error(gl.getShaderInfoLog(shader));
    gl.attachShader(program, shader);
  }
  gl.linkProgram(program);
  if (!gl.getProgramParameter(program, gl.LINK_STATUS)) throw new Error(gl.getProgramInfoLog(program));
  return program;
}

export class Renderer {
  constructor(canvas) {
    const gl = (this.gl = canvas.getContext('webgl2', { alpha: false }));
    this.programs = { shadow: link(gl, DEPTH_ONLY_SHADER), camera: link(gl, FRAGMENT_SHADER) };
    const depths = gl.createTexture();
    gl.bindTexture(gl.TEXTURE_2D, depths);
    gl.texStorage2D(gl.TEXTURE_2D, 1, gl.DEPTH_COMPONENT24, TEXELS, TEXELS);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.LINEAR);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_COMPARE_MODE, gl.COMPARE_REF_TO_TEXTURE);
    this.shadowMap = gl.createFramebuffer();
    gl.bindFramebuffer(gl.FRAMEBUFFER, this.shadowMap);
    gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.DEPTH_ATTACHMENT, gl.TEXTURE_2D, depths, 0);
    gl.bindBuffer(gl.ARRAY_BUFFER, gl.createBuffer());
    [3, 3, 2].forEach((floats, location) => {
      gl.enableVertexAttribArray(location);
      gl.vertexAttribPointer(location, floats, gl.FLOAT, false, 4 * FLOATS_PER_BOX, 12 * location);
      gl.vertexAttribDivisor(location, 1);
    });
    gl.enable(gl.DEPTH_TEST);
    gl.enable(gl.CULL_FACE);
    gl.clearColor(...SKY, 1);
    this.instances = new Float32Array(0);
  }

  draw(camera, frame) {
    const { gl, programs } = this;
    if (gl.isContextLost()) throw new Error('The browser has taken WebGL away from it. Reload the page.');
    gl.bindFramebuffer(gl.FRAMEBUFFER, this.shadowMap);
    gl.viewport(0, 0, TEXELS, TEXELS);
    gl.useProgram(programs.shadow);
    this.drawBoxes(programs.shadow, frame.shadowMap.matrix, frame, frame.casters, []);

    fit(gl.canvas, 2);
    gl.bindFramebuffer(gl.FRAMEBUFFER, null);
    gl.viewport(0, 0, gl.canvas.width, gl.canvas.height);
    gl.useProgram(programs.camera);
    gl.uniform3fv(gl.getUniformLocation(programs.camera, 'eye'), camera.eye);
    gl.uniformMatrix4fv(gl.getUniformLocation(programs.camera, 'sunProjection'), false, frame.shadowMap.matrix);
    const [x, , z] = camera.eye;
    this.drawBoxes(programs.camera, camera.matrix, frame, frame.drawn, [x - FAR, -1, z - FAR, x + FAR, 0, z + FAR, KINDS.ground, 0]);
  }

  // Clears the target, and draws the objects with these indices and the `further` boxes.
  drawBoxes(program, matrix, { town, movers }, indices, further) {
    const { gl } = this;
    const floats = FLOATS_PER_BOX * indices.length + further.length;
    if (this.instances.length < floats) this.instances = new Float32Array(2 * floats);
    const { instances } = this;
    indices.forEach((index, number) => {
      const at = FLOATS_PER_BOX * number;
      for (let part = 0; part < 6; part++) instances[at + part] = town.boxes[6 * index + part];
      instances[at + 6] = index >= town.firstHouse ? KINDS.house : index < movers ? KINDS.mover : KINDS.thing;
      instances[at + 7] = (index * 0.618034) % 1;
    });
    instances.set(further, floats - further.length);

    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    gl.uniformMatrix4fv(gl.getUniformLocation(program, 'viewProjection'), false, matrix);
    gl.bufferData(gl.ARRAY_BUFFER, instances.subarray(0, floats), gl.STREAM_DRAW);
    gl.drawArraysInstanced(gl.TRIANGLES, 0, 30, floats / FLOATS_PER_BOX);
  }
}
