#nullable enable
using System;

namespace UrbanPvs.Core
{
    /// <summary>Takes points from some space of Unity's into the bake's: metres, right-handed, Z up.</summary>
    public readonly struct CitySpace
    {
        private readonly Point _x, _y, _z, _origin;

        /// <summary>Takes the four columns of the matrix into the city root's own space, in Unity's axes.</summary>
        public CitySpace(Point x, Point y, Point z, Point origin) =>
            (_x, _y, _z, _origin) = (FromUnity(x), FromUnity(y), FromUnity(z), FromUnity(origin));

        public static Point FromUnity(Point point) => new(-point.X, -point.Z, point.Y);

        public static Point ToUnity(Point point) => new(-point.X, point.Z, -point.Y);

        public Point ToCity(Point point) => new(Along(0, point), Along(1, point), Along(2, point));

        /// <summary>The same for a direction.</summary>
        public Point Turned(Point way) =>
            new(Along(0, way) - _origin.X, Along(1, way) - _origin.Y, Along(2, way) - _origin.Z);

        /// <summary>The box round the corners of a box.</summary>
        public Box ToCity(Box box)
        {
            Box result = Box.Empty;
            for (int corner = 0; corner < 8; corner++)
            {
                result = result.Including(ToCity(box.Corner(corner)));
            }
            return result;
        }

        /// <summary>An object's bounds, given how to get each of its vertices.</summary>
        public Box Measure(int vertexCount, Func<int, Point> vertex)
        {
            Box result = Box.Empty;
            for (int index = 0; index < vertexCount; index++)
            {
                result = result.Including(ToCity(vertex(index)));
            }
            return result;
        }

        private double Along(int axis, Point point) =>
            _origin[axis] + _x[axis] * point.X + _y[axis] * point.Y + _z[axis] * point.Z;
    }
}
