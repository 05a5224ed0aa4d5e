export default function CompareDialog(): null {
  return null;
}
