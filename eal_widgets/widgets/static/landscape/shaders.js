// Colour is worked out for each vertex. Only the lines are for each pixel, which suits software.

export const VERTEX_SHADER = `#version 300 es
in vec4 vertex;
in vec3 paint;
uniform mat4 matrix;
uniform vec3 ramp[8];
uniform vec2 lines;
uniform float relief, contrast;
uniform int part;
uniform bool painted;
out vec4 color;
out vec2 contour;

vec3 tint(float level) {
  float place = 7.0 * clamp(level, 0.0, 0.9999);
  int stop = int(place);
  return mix(ramp[stop], ramp[stop + 1], fract(place));
}

void main() {
  gl_Position = matrix * vec4(vertex.xy, relief * vertex.z, 1.0);
  float level = vertex.z, light = contrast * vertex.w;
  contour = vec2(lines.x + lines.y * level, 0.0);
  if (part == 0 && painted) {
    vec3 lit = light < 0.0
      ? paint * (1.0 + light * vec3(0.76, 0.76, 0.68))
      : paint + 1.7 * light * (vec3(1.0, 0.99, 0.95) - paint);
    color = vec4(lit, 1.0);
    // As in Waddington's drawing, the lines run across the valleys, and so show their profile.
    contour = vec2(0.5 + 36.0 * vertex.y, 0.12);
  } else if (part == 0) {
    vec3 plain = tint(level);
    // Shade is cool and sunlight is warm.
    vec3 lit = light < 0.0
      ? plain * (1.0 + light * mix(vec3(1.05, 0.8, 0.55), vec3(1.08, 0.6, 0.42), smoothstep(0.55, 0.9, level)))
      : plain + 0.8 * light * (vec3(1.0, 0.99, 0.93) - plain);
    color = vec4(lit, 1.0);
    contour.y = (1.0 - smoothstep(0.93, 0.98, level)) * mix(-0.2, 0.3, smoothstep(0.08, 0.3, level));
  } else if (part == 1) {
    vec3 rock = mix(vec3(0.13, 0.17, 0.32), vec3(0.5, 0.56, 0.66), level);
    color = vec4(rock * (1.2 + light * vec3(0.95, 0.85, 0.68)), 1.0);
    contour.y = -0.2;
  } else {
    color = vertex.w * vec4(0.03, 0.05, 0.12, 1.0);
  }
}`;

// contour.x counts lines. contour.y is their strength: dark if positive, and light if negative.
export const FRAGMENT_SHADER = `#version 300 es
precision highp float;
in vec4 color;
in vec2 contour;
uniform float pen;
out vec4 pixel;

void main() {
  float rate = fwidth(contour.x) + 1e-6;
  float away = abs(fract(contour.x + 0.5) - 0.5) / rate;
  float ink = contour.y * clamp(pen - away, 0.0, 1.0) * clamp(1.3 - 3.0 * pen * rate, 0.0, 1.0);
  pixel = vec4(color.rgb * (1.0 - ink * vec3(1.0, 0.85, 0.6)) + max(-ink, 0.0) * 0.5, color.a);
}`;
