from stackair.air.transport import Transport

AirModel = Transport
air_model = Transport
