// Numbers and times as the page prints them.

export function fixed(value, decimals) {
  return value === null ? "—" : value.toFixed(decimals).replace(/^-(?=[0.]*$)/, "").replace("-", "−");
}

export function decimalsFor(value, digits) {
  const power = value ? Math.floor(Math.log10(Math.abs(value))) : 0;
  return Math.min(6, Math.max(0, digits - 1 - power));
}

export function significant(value, digits) {
  if (value !== null && Math.abs(value) >= 1e7) return value.toExponential(digits - 1);
  return fixed(value, decimalsFor(value, digits));
}

export function clock(seconds, withSeconds = true) {
  const whole = Math.max(0, Math.floor(seconds));
  const two = (part) => String(part).padStart(2, "0");
  const text = `${Math.floor(whole / 3600)}:${two(Math.floor(whole / 60) % 60)}`;
  return withSeconds ? `${text}:${two(whole % 60)}` : text;
}
