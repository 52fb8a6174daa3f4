#nullable enable

namespace UrbanPvs.Core
{
    /// <summary>The virtual occluders of one cell: upright rectangles without a bottom.</summary>
    internal sealed class Screens
    {
        public const int RecordSize = 6;
        private static readonly (int Axis, int Sign)[] Ways = { (2, 1), (0, 1), (0, -1), (1, 1), (1, -1) };
        private readonly (Point A, Point B)[] _tops;

        public Screens(Layer layer, int rank, Box cell)
        {
            Body? body = layer.Occluders?.Copy();
            for (int before = 0; body != null && before < rank; before++)
            {
                body.Skip(RecordSize * body.Byte());
            }
            _tops = new (Point, Point)[body?.Byte() ?? 0];
            for (int i = 0; body != null && i < _tops.Length; i++)
            {
                int packed = body.Int32();
                double top = cell.High.Z + (Grown(packed >> 22 & 1023, 64) - 1);
                Point a = End(cell, packed & 2047, body.Byte(), top);
                _tops[i] = (a, End(cell, packed >> 11 & 2047, body.Byte(), top));
            }
        }

        /// <summary>Whether one of them hides all of a box from all eyes in another.</summary>
        public bool Hide(Box eyes, Box box) => Hide(eyes, (box.Corner(4), box.Corner(7), box.Corner(5), box.Corner(6)));

        /// <summary>What is drawn of a placement whose entry is not stored.</summary>
        public Draw Rebuild(Box eyes, in SliceFrame frame, double margin, bool slices)
        {
            Draw all = frame.All, best = Draw.Whole;
            if (Hide(eyes, frame.TopOf(all, margin)))
            {
                return Draw.Hidden;
            }
            for (int way = 0, hidden = 0, of = 1; slices && way < Ways.Length; way++)
            {
                (int axis, int sign) = Ways[way];
                for (int k = hidden * all[axis] / of + 1; k < all[axis]; k++)
                {
                    int index = sign * k;
                    Draw corner = new(axis == 0 ? index : all[0], axis == 1 ? index : all[1], axis == 2 ? k : all[2]);
                    if (!Hide(eyes, frame.TopOf(corner, margin)))
                    {
                        break;
                    }
                    (best, hidden, of) = (corner, k, all[axis]);
                }
            }
            return best;
        }

        public static double Grown(int code, int steps) => (double)(steps + code % steps << code / steps) / steps;

        private static Point End(Box cell, int bearing, int distance, double top)
        {
            double t = bearing % 512 / 256.0 - 1;
            (double u, double v) = (bearing / 512) switch { 0 => (1, t), 1 => (-t, 1), 2 => (-1, -t), _ => (t, -1.0) };
            return new Point(Along(cell, 0, Grown(distance, 16) * u), Along(cell, 1, Grown(distance, 16) * v), top);
        }

        private static double Along(Box cell, int axis, double halves) =>
            (cell.Low[axis] + cell.High[axis]) / 2 + halves * (cell.High[axis] - cell.Low[axis]) / 2;

        private static double Side(Point a, Point b, Point p) => (b.X - a.X) * (p.Y - a.Y) - (b.Y - a.Y) * (p.X - a.X);

        private static bool IsBehind(Point a, Point b, in Box eyes, Point point)
        {
            double far = -Side(a, b, point);
            bool behind = far > 0;
            for (int corner = 4; behind && corner < 8; corner++)
            {
                Point eye = eyes.Corner(corner);
                double near = Side(a, b, eye);
                behind = near > 0 && Side(eye, a, point) > 0 && Side(eye, b, point) < 0
                    && (eye.Z - a.Z) * far + (point.Z - a.Z) * near < 0;
            }
            return behind;
        }

        private bool Hide(Box eyes, (Point, Point, Point, Point) top)
        {
            foreach ((Point a, Point b) in _tops)
            {
                if (IsBehind(a, b, eyes, top.Item1) && IsBehind(a, b, eyes, top.Item2)
                    && IsBehind(a, b, eyes, top.Item3) && IsBehind(a, b, eyes, top.Item4))
                {
                    return true;
                }
            }
            return false;
        }
    }
}
