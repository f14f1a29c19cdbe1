// Numbers and names as the page writes them.

export const MEGA = 1e6;

/**
 * @param {number} value
 * @param {number} decimals
 * @returns {string}
 */
export function fixed(value, decimals) {
  return value.toLocaleString("en", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
}

/**
 * @param {number} bps
 * @returns {string} The rate in Mbit/s, without the unit.
 */
export function mbps(bps) {
  return bps > 0 && bps < MEGA ? (bps / MEGA).toPrecision(2) : fixed(bps / MEGA, 1);
}

/**
 * @param {number} hz
 * @returns {string} In MHz, without the unit.
 */
export function mhz(hz) {
  return (hz / MEGA).toLocaleString("en", { maximumSignificantDigits: 6 });
}

/**
 * @param {number} share From 0 to 1.
 * @returns {string}
 */
export function percent(share) {
  return `${fixed(100 * share, 1)}%`;
}

/**
 * @param {number} count
 * @param {string} noun
 * @returns {string}
 */
export function counted(count, noun) {
  return `${fixed(count, 0)} ${noun}${count === 1 ? "" : "s"}`;
}

/**
 * @param {number} seconds
 * @returns {string}
 */
export function duration(seconds) {
  return seconds < 1 ? `${fixed(1000 * seconds, 0)} ms` : `${fixed(seconds, 1)} s`;
}

/**
 * @param {string} scheme Such as `rvq-sic`.
 * @returns {string}
 */
export function schemeName(scheme) {
  return scheme.toUpperCase().replace("-", ", ");
}
