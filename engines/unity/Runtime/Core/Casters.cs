#nullable enable
using System;
using System.Collections.Generic;

namespace UrbanPvs.Core
{
    /// <summary>The suns of a bake, and the placements whose shadows some of its cells need.</summary>
    internal static class Casters
    {
        private const int Group = 16, ConeSize = 16;

        public static (Point Toward, double Spread)[] ReadSuns(Body body)
        {
            _ = body.Length(body.Single());
            var cones = new (Point, double)[body.Count(ConeSize)];
            double Next() => body.Length(body.Single());
            for (int i = 0; i < cones.Length; i++)
            {
                cones[i] = (new Point(Next(), Next(), Next()), Next());
            }
            body.Finish();
            return cones;
        }

        public static bool Covers((Point Toward, double Spread) cone, Point sun, double angle)
        {
            double along = 0, aside = 0;
            for (int axis = 0; axis < 3; axis++)
            {
                int next = (axis + 1) % 3;
                along += sun[axis] * cone.Toward[axis];
                aside += Math.Pow(sun[axis] * cone.Toward[next] - sun[next] * cone.Toward[axis], 2);
            }
            return along > 0 && Math.Sqrt(aside) / along + angle / 2 <= cone.Spread;
        }

        /// <exception cref="PvsFormatException">The section is damaged.</exception>
        public static void AddList(Body body, int rank, int limit, HashSet<int> casters)
        {
            var borders = new SortedSet<int>();
            for (int cell = 0; cell <= rank; cell++)
            {
                int size = body.Count(1), left = body.Left - size;
                body.Skip(cell < rank - rank % Group ? size : 0);
                for (long place = -1; body.Left > left;)
                {
                    place += body.Varint() + 1L;
                    int border = place <= limit && body.Left >= left ? (int)place : throw body.Fail("a wrong number");
                    _ = borders.Add(border) || borders.Remove(border);
                }
            }
            int start = borders.Count % 2 == 0 ? -1 : throw body.Fail("a run without an end");
            foreach (int border in borders)
            {
                for (int placement = start; start >= 0 && placement < border; placement++)
                {
                    casters.Add(placement);
                }
                start = start < 0 ? border : -1;
            }
        }
    }
}
