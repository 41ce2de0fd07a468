// The one program that draws everything: a sky, and two lamps that follow the camera.

/** glTF's attributes and their sizes, in the order of their locations in the vertex shader. */
export const ATTRIBUTES = [
  { name: "POSITION", size: 3 },
  { name: "NORMAL", size: 3 },
  { name: "TANGENT", size: 4 },
  { name: "TEXCOORD_0", size: 2 },
];

const VERTEX_SHADER = `#version 300 es
layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 2) in vec4 tangent;
layout(location = 3) in vec2 uv;
uniform mat4 worldToClip, partToWorld;
out vec3 worldPosition, worldNormal;
out vec4 worldTangent;
out vec2 mapPosition;

void main() {
  mat3 turn = mat3(partToWorld);
  worldPosition = (partToWorld * vec4(position, 1.0)).xyz;
  worldNormal = transpose(inverse(turn)) * normal;
  worldTangent = vec4(turn * tangent.xyz, tangent.w * sign(determinant(turn)));
  mapPosition = uv;
  gl_Position = worldToClip * vec4(worldPosition, 1.0);
}`;

const FRAGMENT_SHADER = `#version 300 es
precision highp float;
in vec3 worldPosition, worldNormal;
in vec4 worldTangent;
in vec2 mapPosition;
uniform sampler2D colorMap, metalMap, normalMap, occlusionMap, glowMap;
uniform vec4 colorFactor;
uniform float metalFactor, roughnessFactor, cutoff;
uniform bool hasNormalMap, isTransparent;
uniform vec3 glowFactor, eye;
uniform mat3 cameraToWorld;
out vec4 pixel;

const float GAMMA = 2.2;
const vec3 SKY = vec3(0.62, 0.68, 0.78);
const vec3 SEA = vec3(0.26, 0.27, 0.29);
const vec3 KEY_LIGHT = vec3(1.35, 1.27, 1.14);
const vec3 FILL_LIGHT = vec3(0.24, 0.28, 0.34);

vec3 surfaceNormal() {
  vec3 normal = normalize(worldNormal);
  if (hasNormalMap) {
    vec3 tangent = normalize(worldTangent.xyz);
    vec3 bitangent = cross(normal, tangent) * worldTangent.w;
    vec3 bump = texture(normalMap, mapPosition).xyz * 2.0 - 1.0;
    normal = normalize(mat3(tangent, bitangent, normal) * bump);
  }
  return gl_FrontFacing ? normal : -normal;
}

vec3 lightOn(vec3 color, vec3 normal) {
  vec3 toKey = cameraToWorld * normalize(vec3(-0.5, 0.7, 0.55));
  vec3 toFill = cameraToWorld * normalize(vec3(0.8, -0.1, 0.4));
  vec3 key = KEY_LIGHT * max(dot(normal, toKey), 0.0);
  vec3 fill = FILL_LIGHT * max(dot(normal, toFill), 0.0);
  vec3 ambient = mix(SEA, SKY, normal.y * 0.5 + 0.5);

  vec3 finish = texture(metalMap, mapPosition).rgb;
  float roughness = max(finish.g * roughnessFactor, 0.25);
  float sharpness = 2.0 / pow(roughness, 4.0) - 1.0;
  vec3 halfway = normalize(toKey + normalize(eye - worldPosition));
  float highlight = pow(max(dot(normal, halfway), 0.0), sharpness) * (sharpness + 8.0) / 32.0;
  vec3 reflectance = mix(vec3(0.04), color, finish.b * metalFactor);

  // With no shadows, occlusion darkens the lamps too.
  float occlusion = mix(0.25, 1.0, texture(occlusionMap, mapPosition).r);
  return (color * (ambient + key + fill) + reflectance * highlight * key) * occlusion;
}

// Bright faces level off instead of clipping, so white stays apart from a white page.
// All channels are scaled alike, so armour keeps the hues of its legend.
vec3 exposed(vec3 light) {
  float peak = max(max(light.r, light.g), max(light.b, 0.001));
  return light / peak * 0.9 * (1.0 - exp(-1.2 * peak));
}

void main() {
  vec4 texel = texture(colorMap, mapPosition);
  vec4 color = vec4(pow(texel.rgb, vec3(GAMMA)), texel.a) * colorFactor;
  vec3 glow = pow(texture(glowMap, mapPosition).rgb, vec3(GAMMA)) * glowFactor;
  vec3 light = lightOn(color.rgb, surfaceNormal()) + glow;
  // A cut-out fades over one pixel, or rails and nets would break up into dots.
  float coverage = min(1.0 + (color.a - cutoff) / max(fwidth(color.a), 0.001), 1.0);
  if (coverage <= 0.0) {
    discard;
  }
  vec3 shown = pow(exposed(light), vec3(1.0 / GAMMA));
  pixel = vec4(shown, 1.0) * (isTransparent ? color.a : coverage);
}`;

/** @param {WebGL2RenderingContext} gl */
export function linkProgram(gl) {
  const program = gl.createProgram();
  attach(gl, program, gl.VERTEX_SHADER, VERTEX_SHADER);
  attach(gl, program, gl.FRAGMENT_SHADER, FRAGMENT_SHADER);
  gl.linkProgram(program);
  if (!gl.getProgramParameter(program, gl.LINK_STATUS)) {
    throw new Error(`The graphics driver cannot draw models. ${gl.getProgramInfoLog(program)}`);
  }
  return program;
}

/**
 * @param {WebGL2RenderingContext} gl
 * @param {WebGLProgram} program
 * @param {number} type
 * @param {string} source
 */
function attach(gl, program, type, source) {
  const shader = gl.createShader(type);
  if (shader) {
    gl.shaderSource(shader, source);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
  }
}
