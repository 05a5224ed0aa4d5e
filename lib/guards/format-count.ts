/** A number as the guards' messages show it, such as `20,000`. */
export const formatCount = (count: number): string => count.toLocaleString('en');
