public class Shapes {
    abstract static class Shape {
        Shape next;
        int width, height;

        abstract int area(int scale);
    }

    static class Square extends Shape {
        int area(int scale) { return width * width * scale; }
    }

    static class Rectangle extends Shape {
        int area(int scale) { return width * height * scale; }
    }

    static class Triangle extends Shape {
        int area(int scale) { return width * height * scale / 2; }
    }

    public static void main(String[] args) {
        Shape first = null;
        for (int i = 0, seed = 1; i < 1000; i++) {
            seed = seed * 2043 % 1048573;
            Shape shape = seed % 3 == 0 ? new Square() : seed % 3 == 1 ? new Rectangle() : new Triangle();
            shape.width = seed % 50;
            shape.height = seed % 31;
            shape.next = first;
            first = shape;
        }
        int total = 0;
        for (int scale = 0; scale < 50000; scale++)
            for (Shape shape = first; shape != null; shape = shape.next) total += shape.area(scale);
        System.out.println(total);
    }
}
