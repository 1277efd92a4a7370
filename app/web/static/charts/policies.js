// The learning curve, and the gains of several policies against the upper bound.

import { gain, policyName, range } from "../lib/format.js";
import { chart, colour, marker, rowAxis } from "./plot.js";

const GAIN = { title: { text: "Gain over early start", standoff: 14 }, separatethousands: true };

/** `pointsNow` is asked again at each redraw. */
export function learningChart(pointsNow) {
  return chart("Learning curve: the gain over early start at each checkpoint", 260, () => {
    const points = pointsNow();
    const trace = {
      x: points.map(({ seconds }) => seconds),
      y: points.map((point) => point.gain),
      mode: "lines+markers",
      line: { color: colour("accent"), width: 2 },
      hovertext: points.map((point) => `Step ${point.step}: ${gain(point.gain)}`),
      hoverinfo: "text",
    };
    const xaxis = { title: { text: "Seconds of training" }, rangemode: "tozero" };
    return { traces: [trace], layout: { xaxis, yaxis: { ...GAIN, exponentformat: "none" } } };
  });
}

export function gainsChart({ policies, upper_bound: bound, early_start: early }) {
  const description = "Each policy's gain over early start. The table below has the figures.";
  return chart(description, 110 + 40 * policies.length, (width) => ({
    traces: [
      {
        name: "Gain, with its 95% interval",
        mode: "markers",
        x: policies.map((score) => score.gain),
        y: policies.map((_, row) => row),
        marker: { color: colour("accent"), size: 10 },
        error_x: {
          array: policies.map((score) => score.gain_interval[1] - score.gain),
          arrayminus: policies.map((score) => score.gain - score.gain_interval[0]),
          color: colour("accent"),
          width: 6,
        },
        hovertext: policies.map((score) => `${gain(score.gain)} (${range(score.gain_interval)})`),
        hoverinfo: "text",
      },
      marker("Upper bound", bound - early, [-0.6, policies.length - 0.4], "hold"),
    ],
    layout: {
      xaxis: { ...GAIN, exponentformat: "B", zerolinecolor: colour("muted") },
      yaxis: {
        ...rowAxis(
          policies.map(({ policy }) => policyName(policy)),
          width,
        ),
        showgrid: true,
      },
    },
  }));
}
