// The examples. Their files are generated, and stand in the project's examples/.

/**
 * @typedef {object} Example
 * @property {string} title
 * @property {string} about
 * @property {string} file
 * @property {string} family
 * @property {string} [extra] more of the query
 * @property {boolean} [trend]
 * @property {boolean} [incidents]
 * @property {string} [forecast]
 * @property {string} [holidays]
 * @property {string} [since]
 */

/** @type {Example[]} */
export const examples = [
  {
    title: "Error rate", file: "examples/error-rate.csv", family: "binomial", incidents: true,
    about: "A generated day of errors out of requests. The scatter at night is thin traffic; the two rises are real.",
  },
  {
    title: "Gamma-ray burst", file: "examples/gamma-ray-burst.json", family: "poisson", extra: "bins=1024",
    about: "Generated photon arrival times over two seconds, counted into bins.",
  },
  {
    title: "Packet loss", file: "examples/packet-loss.json", family: "bernoulli",
    about: "Generated probes, each just lost or not. The curve is the chance of a loss.",
  },
  {
    title: "Latency", file: "examples/latency.csv", family: "gamma", incidents: true,
    about: "Three generated days in milliseconds, with a collector outage, a slow release and a spike.",
  },
  {
    title: "Weekly orders", file: "examples/orders.csv", family: "poisson", trend: true, incidents: true,
    about: "Generated daily orders. The trend leaves out the weekly cycle, and keeps the launch and the holidays on their days.",
  },
  {
    title: "Next month", file: "examples/orders.csv", family: "poisson", forecast: "28",
    about: "The same generated orders, and the four weeks after them.",
  },
  {
    title: "Holidays", file: "examples/visits.csv", family: "poisson", incidents: true, forecast: "48", holidays: "US",
    about: "Two generated years of visits to an office's site. With the holidays known they are no incidents, and the forecast has Thanksgiving and Christmas.",
  },
  {
    title: "What changed", file: "examples/sales.csv", family: "poisson", incidents: true, since: "7d",
    about: "Generated orders by region and channel. The last week is low, and the list under the chart says where.",
  },
];
